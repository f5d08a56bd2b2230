"""Files into the page, and results out of it."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import otocdash as od
from otocdash.web.uploads.examples import EXAMPLE_FILES
from tests.harness import Visitor, drawn, eventually, running_app, settle, visit
from tests.readers.test_circuit_files import PUBLIC, public

SMALL = "n=40&t_max=6&realizations=2&resolution=2"


def upload(app, name, text):
    options = {"query_string": {"name": name}, "data": text, "content_type": "application/octet-stream"}
    return app.test_client().post("/api/upload", **options)


def fetch(page, file, kind):
    if not page.locator(".masthead .popover[open]").count():
        page.click("summary:text('Export')")
    with page.expect_download() as download:
        page.click(f"[data-file^='{file}.'][data-as={kind}]")
    return Path(download.value.path())


def choose(page, name, data):
    page.set_input_files("input[type=file]", {"name": name, "mimeType": "text/plain", "buffer": data})


def test_the_downloaded_drive_reads_back_to_the_same_cone(page, server):
    visit(page, f"{server.url}?{SMALL}&realizations=1&seed=4")
    before = drawn(page, "light-cone")
    choose(page, "<b>=mine.csv", fetch(page, "drive", "csv").read_bytes())
    page.wait_for_selector(".file-card")
    settle(page)
    assert page.inner_text(".file-card strong") == "_b_=mine.csv"
    assert np.array_equal(drawn(page, "light-cone"), before)
    page.get_by_role("button", name="Simulate").click()
    settle(page)
    assert "of 40 qubits" in page.inner_text("#lesson")
    page.get_by_label("Go back to the models").click()
    page.wait_for_selector("[data-slider=nu]")


def test_a_dropped_file_is_taken_and_a_refused_one_changes_nothing(page, server):
    visit(page, f"{server.url}?{SMALL}")
    drop = """text => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], 'ising.qasm'));
      document.querySelector('main').dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, text := EXAMPLE_FILES["kicked-ising"].text())
    page.wait_for_selector(".file-card >> text=so that X takes the part of Z")
    link = page.url
    page.evaluate(drop, text + "rzz(1) q[0], q[5];")
    eventually(lambda: "three neighbours" in page.inner_text("[role=alert]"))
    assert page.url == link
    assert "400" in page.faults.pop()


@public
def test_the_64_qubit_circuit_reaches_the_screen(page, server):
    visit(page, f"{server.url}?{SMALL}&probe=Z")
    page.set_input_files("input[type=file]", PUBLIC / "tfxy64.qasm")
    page.wait_for_selector(".file-card")
    settle(page)
    assert drawn(page, "light-cone")[-1, 31] ** 2 == pytest.approx(0.9726455969, abs=1e-6)


def test_numbers_and_figures_download(page, server):
    visit(page, f"{server.url}?{SMALL}&probe=Y")
    assert np.allclose(od.load(fetch(page, "light-cone", "npz")).otoc("Y"), drawn(page, "light-cone") ** 2, atol=1e-6)
    assert fetch(page, "phase-diagram", "csv").read_text().startswith("delta,nu,m,m_error")
    svg = fetch(page, "envelope", "svg").read_text()
    assert "envelope u₁" in svg
    assert "fill: rgb(255, 255, 255)" in svg
    assert int.from_bytes(fetch(page, "light-cone", "png").read_bytes()[16:20]) > 2000
    page.click("text=Copy as Python")
    eventually(lambda: "od.light_cone(system, 'X20'" in page.evaluate("navigator.clipboard.readText()"))


@pytest.mark.parametrize(
    "query",
    [
        "",
        "pair=1&probe=1,0,1",
        "pin=nu%3D2",
        "view=simulate",
        "view=check",
        "file=weak-link",
        "model=haar",
        "colour=length&guide=1",
    ],
)
def test_every_offered_download_works(app, visitor, query):
    visitor.settle(f"{SMALL}&{query}")
    files = set(re.findall(r'"data-file": "([^"]+)"', visitor.text("downloads")))
    assert len(files) >= 5
    for file in files:
        reply = app.test_client().get(f"/api/download/{file}?{SMALL}&{query}")
        assert (reply.status_code, len(reply.data) > 50) == (200, True), file


@pytest.mark.parametrize(
    "query",
    [
        "model=coupling&mu=2&seed=5&probe=1,0,1&average=arithmetic&fit_start=1&fit_end=4&observable=Y3+Z7",
        "pair=1&x=n&x_max=30",
        "pin=model%3Dhaar%26n%3D12",
        "file=UPLOAD&observable=Z",
        "view=simulate&state=random&seed=3&tolerance=0.5&time=2",
        "view=simulate&state=%2B0&window=15,25&file=UPLOAD",
    ],
)
def test_the_copied_script_reproduces_the_view(app, visitor, tmp_path, monkeypatch, query):
    name, text = "it's \\n'); quit().qasm".replace("\\", ""), EXAMPLE_FILES["kicked-ising"].text()
    monkeypatch.chdir(tmp_path)
    Path(name).write_text(text)
    query = f"{SMALL}&{query}".replace("UPLOAD", upload(app, name, text).json["file"])
    visitor.settle(query)
    Path("script.py").write_bytes(app.test_client().get(f"/api/download/view.py?{query}").data)
    names = runpy.run_path("script.py")
    if "simulate" in query:
        assert np.array_equal(names["run"].truncated, visitor.values("values", 1, "y"))
        assert np.array_equal(np.maximum(names["run"].curve.mean_error, 1e-16), visitor.values("errors", 1, "y"))
        return
    assert np.allclose(names["otoc"], visitor.values("light-cone", -1) ** 2, atol=1e-6)
    said = repr(names["fit"])[12:-1].partition(":")[0].split(", ")
    assert all(part in visitor.words("verdict") for part in said)
    if "file" not in query:
        assert np.allclose(names["diagram"]().m, visitor.values("phase-diagram"), atol=1e-6, equal_nan=True)


@pytest.mark.parametrize("key", EXAMPLE_FILES)
def test_the_example_files_load(visitor, key):
    visitor.settle(f"file={key}")
    assert visitor.screen["messages"]["children"] == []
    assert visitor.values("light-cone")[-1].max() > 0.1


def test_a_files_link_outlives_a_restart_and_means_nothing_elsewhere(tmp_path):
    with running_app(tmp_path / "here") as app:
        key = upload(app, "mine.csv", "z1,z2,xx1,dt\n1,2,3,1").json["file"]
        assert upload(app, "yours.csv", "z1,z2,xx1,dt\n1,2,3,1").json["file"] != key
    for folder, expected in (("here", "mine.csv"), ("elsewhere", "Drop the file on the page again")):
        with running_app(tmp_path / folder) as app:
            (visitor := Visitor.inside(app)).settle(f"{SMALL}&file={key}")
            assert expected in visitor.text("parameters") + visitor.text("messages")


def test_the_routes_check_for_themselves(app):
    client = app.test_client()
    assert "20 MB" in upload(app, "big.csv", b" " * (21 * 2**20)).json["error"]
    assert client.post("/api/upload", data="z1,z2,dt\n1,1,1", content_type="text/plain").status_code == 400
    for path in ("nothing.csv?", "light-cone.exe?", "light-cone.csv?nu=-1", "light-cone.npz?n=1000000&t_max=9999"):
        assert client.get(f"/api/download/{path}").status_code == 400


def test_the_check_view_exports_the_drive_that_it_checked(app, tmp_path):
    (tmp_path / "drive.csv").write_bytes(app.test_client().get("/api/download/drive.csv?view=check&qubits=5").data)
    assert np.array_equal(od.read_drive(tmp_path / "drive.csv").z, od.FluctuatingField(n=5).realize(t_max=5).z)


def test_an_unfinished_diagram_says_so_in_its_files(app, visitor):
    def text(extension):
        return app.test_client().get(f"/api/download/phase-diagram.{extension}?{SMALL}").text

    assert "unfinished: 0 of 4 tiles" in text("json")
    assert text("csv").count("not computed") == 4
    visitor.settle(SMALL)
    assert "unfinished" not in text("json")
    assert "not computed" not in text("csv")
