"""A drag's frames, a first visit's size, and the first launch's picture."""

import gzip
import json

import brotli
import numpy as np
import pytest

import otocdash as od
from otocdash.engines.fermions.sketch import sketch_components
from otocdash.engines.realization import full_matrix
from otocdash.numerics.pauli import PauliString
from otocdash.readers import parse_system
from tests.harness import drawn, eventually, field, settle, slider_point, visit

SMALL = "n=24&t_max=8&realizations=2&paused=1"


def frame(app, query, **others):
    reply = app.test_client().post("/api/frame", json={"tab": "a", "lane": 0, "sequence": 1, "query": query} | others)
    if reply.status_code != 200:
        return reply.status_code
    length = int.from_bytes(reply.data[:4])
    return json.loads(reply.data[4 : 4 + length]), np.frombuffer(reply.data[4 + length :], np.uint8)


def root(observable="X", probe="X", **values):
    return np.sqrt(od.light_cone(od.FluctuatingField(**{"n": 24} | values), observable, 8, 1).otoc(probe))[::-1]


def test_a_frame_is_the_first_realization_to_the_nearest_of_256_colours(app):
    header, cells = frame(app, f"{SMALL}&nu=1.3&probe=Y")
    assert np.abs(cells.reshape(33, 24) / 255 - root(probe="Y", nu=1.3)).max() < 0.51 / 255
    assert (header["frame"], header["pictures"][0]["edges"]) == ([0.5, 24.5, 0, 8], [0.5, 24.5, -0.125, 8.125])
    logs = 1 + np.log10(np.maximum(root(), 1e-11)) / 11
    assert np.abs(frame(app, f"{SMALL}&scale=log")[1].reshape(33, 24) / 255 - logs).max() < 0.51 / 255


def test_a_pair_moves_together_and_a_pin_stays(app):
    header, cells = frame(app, f"{SMALL}&pair=1")
    assert np.abs(cells.reshape(2, 33, 24) / 255 - [root("Z"), root("X")]).max() < 0.51 / 255
    header, _ = frame(app, f"{SMALL}&pin=n%3D40%26t_max%3D4")
    assert ([picture["subplot"] for picture in header["pictures"]], header["frame"]) == (["2"], [0.5, 40.5, 0, 8])


def test_a_frame_puts_uneven_steps_at_their_times(app):
    text = b"z1,z2,z3,xx1,xx2,dt\n1,2,3,1,1,0.2\n1,2,3,1,1,3.6\n3,2,1,1,1,0.2"
    header, cells = frame(app, f"file={app.extensions['otocdash'].uploads.add('uneven.csv', text).key}&observable=X2")
    exact = np.sqrt(od.light_cone(parse_system("uneven.csv", text), "X2").otoc())
    rows, (low, high) = cells.reshape(-1, 3)[::-1] / 255, header["pictures"][0]["edges"][2:]
    for time, step in ((0.05, 0), (0.15, 1), (1.9, 1), (2.1, 2), (3.95, 3)):
        assert np.abs(rows[int(len(rows) * (time - low) / (high - low))] - exact[step]).max() < 0.51 / 255


def test_frames_obey_the_limits_and_leave_nothing_behind(app):
    assert frame(app, "n=1000000&t_max=99999") == frame(app, SMALL, lane=7) == frame(app, None) == 400
    assert frame(app, SMALL, sequence=5)[0]
    assert frame(app, SMALL, sequence=4) == 204
    services = app.extensions["otocdash"]
    assert (services.cache.cones.usage()[0], len(services.scheduler._idle), services.scheduler.unfinished()) == (
        0,
        0,
        0,
    )


@pytest.mark.parametrize(("name", "show"), [("nu", "otoc"), ("n", "otoc"), ("nu", "operator")])
def test_a_drag_shows_real_cones_and_ends_on_plotly_with_no_jump(page, server, name, show):
    t_max = 8 if show == "otoc" else 6  # so short that an entropy's frame leaves no time out
    visit(page, f"{server.url}?n=24&t_max={t_max}&realizations=1&paused=1&show={show}")
    page.evaluate("window.seen = []; otoc.on('frame', ({system}) => seen.push(system))")
    # With the clock held, the slider is never taken to be at rest.
    page.evaluate("window.later = setTimeout; window.setTimeout = (call, ms) => later(call, ms === 350 ? 1e6 : ms)")
    x, y = slider_point(page, name, 0.25 if name == "nu" else 0.036)
    page.mouse.move(x, y)
    page.mouse.down()
    passed = set()
    for move in range(1, 8):
        page.mouse.move(x + 3 * move, y)
        passed.add(value := page.input_value(f"#box-{name}"))
    eventually(lambda: f"{name}={value}" in page.evaluate("seen.at(-1) ?? ''"))
    assert all(any(f"{name}={each}" in system for each in passed) for system in page.evaluate("seen"))
    assert field(page, name) != value
    area = page.locator("#light-cone .nsewdrag").bounding_box()
    during = pixels(page, area)
    page.mouse.up()
    page.wait_for_selector("canvas.frames", state="detached")
    settle(page)
    if show == "otoc":
        assert np.allclose(drawn(page, "light-cone"), root(**{name: float(value)})[::-1], atol=1e-6)
    assert (np.abs(during - pixels(page, area)).max(axis=-1) > 6).mean() < 0.03  # cells' edges may round either way


def open_without_plotly(page, url):
    """Returns a function that lets Plotly arrive."""
    held = []
    page.route("**/plotly.min.js", lambda route: held.append(route))
    page.goto(url, wait_until="commit")  # "load" may wait for Plotly
    page.wait_for_selector("body[data-settled=true]:has(canvas.opening)", state="attached")
    eventually(lambda: page.wait_for_timeout(20) or held)

    def release():
        held.pop().continue_()
        page.wait_for_selector("canvas.opening", state="detached")
        settle(page)
        assert not held

    return release


@pytest.mark.parametrize("query", ["", "pair=1&scale=log&zoom=5,20,2,7", "show=operator"])
def test_the_cone_is_there_before_plotly_which_takes_over_with_no_jump(page, server, query):
    release = open_without_plotly(page, f"{server.url}?{SMALL}&{query}")
    area = page.locator("canvas.opening").bounding_box()
    area |= {"x": area["x"] + 60, "y": area["y"] + 30, "width": area["width"] - 130, "height": area["height"] - 80}
    before = pixels(page, area)
    release()
    assert len(np.unique(before, axis=0)) > 50
    assert (np.abs(before - pixels(page, area)).max(axis=-1) > 6).mean() < 0.03


@pytest.mark.parametrize(("motion", "clock"), [("reduce", "t = 4"), ("no-preference", "t = 8")])
def test_a_link_with_play_waits_for_plotly(page, server, motion, clock):
    page.emulate_media(reduced_motion=motion)
    release = open_without_plotly(page, f"{server.url}?{SMALL}&play=1")
    release()
    page.wait_for_selector(f".clock:text-is('{clock}')")
    assert page.is_visible(".scrubber input") and page.is_visible(".playhead")


def test_an_image_that_is_asked_for_before_plotly_arrives_after_it(page, server):
    release = open_without_plotly(page, f"{server.url}?{SMALL}")
    page.click("summary:text('Export')")
    with page.expect_download() as download:
        with page.expect_response("**/download/**") as response:
            page.click("[data-file^='light-cone.'][data-as=svg]")
        response.value.finished()
        release()
    assert download.value.path().read_text().startswith("<svg")


def pixels(page, area):
    decode = """async bytes => {
      const image = await createImageBitmap(new Blob([Uint8Array.from(bytes)]));
      const pen = new OffscreenCanvas(image.width, image.height).getContext('2d');
      pen.drawImage(image, 0, 0);
      return [...pen.getImageData(0, 0, image.width, image.height).data].filter((_, i) => i % 148 < 4);
    }"""
    return np.reshape(page.evaluate(decode, list(page.screenshot(clip=area))), (-1, 4))


@pytest.mark.parametrize(("encoding", "undo"), [("br, gzip", brotli.decompress), ("gzip", gzip.decompress)])
def test_replies_are_compressed_for_those_who_ask(app, encoding, undo):
    client = app.test_client()
    for path in ("/", "/assets/2-page.css", "/_dash-component-suites/dash/dcc/async-graph.js"):
        plain, small = client.get(path), client.get(path, headers={"Accept-Encoding": encoding})
        assert "Content-Encoding" not in plain.headers and small.headers["Vary"] == "Accept-Encoding"
        assert len(undo(small.data)) == len(plain.data) > 2 * len(small.data)
    assert "max-age" in client.get("/assets/2-page.css?m=1").headers["Cache-Control"]


@pytest.mark.parametrize("observable", ["X9", "Z4", "Y12 Z15", "X1"])
def test_the_sketch_is_the_engines_cone(observable):
    drive = od.FluctuatingCoupling(n=17).realize(5)
    sketched = sketch_components(drive.dynamics, PauliString.parse(observable, 17))
    assert np.abs(full_matrix(sketched, "XYZ") - od.light_cone(drive, observable).matrix()).max() < 1e-9


def test_while_the_kernels_compile_the_page_shows_the_sketch(app, visitor, monkeypatch):
    services = app.extensions["otocdash"]
    services.scheduler.close()
    monkeypatch.setattr(type(services.warmup), "compiling", property(lambda _: True, lambda *_: None))
    visitor.ask(SMALL)
    assert "Compiling" in visitor.text("cone-status")
    assert np.allclose(visitor.values("light-cone"), root()[::-1], atol=1e-6)
    fit = od.fit_envelope(od.light_cone(od.FluctuatingField(n=24), "X", 8, 1))
    assert fit.phase in visitor.text("verdict") and f"m = {fit.m:.2f}" in visitor.text("verdict")
