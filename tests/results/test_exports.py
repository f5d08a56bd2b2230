"""Files say what made them, and come at a journal's sizes."""

import csv
import html
import io
import re
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

import otocdash as od
from otocdash.cli import main
from otocdash.results import writing
from otocdash.results.provenance import file_stem, with_columns
from tests.harness import OVERPRINTS, settle, visit
from tests.results.test_results import results, rows
from tests.web.views.test_page_files import SMALL, fetch, upload

DRIVE = "z1,z2,xx1,dt\n1,2,3,1\n1,2,3,1"


@pytest.fixture(scope="module")
def every_result():
    model = od.FluctuatingField(n=8, nu=6, delta=1)
    return results() | {
        "transport": od.transport(model, t_max=4, realizations=2, seed=7),
        "long diagram": od.transport_diagram(model, ("delta", [0, 1]), ("nu", [1, 5]), t_max=4, realizations=2, seed=7),
    }


def test_every_csv_has_its_table_and_then_the_parameters(every_result, tmp_path):
    for result in every_result.values():
        result.save(tmp_path / "result.csv")
        header = (tmp_path / "result.csv").read_text().partition("\n")[0].split(",")
        assert header[: len(result.table())] == list(result.table())
        assert len(set(header)) == len(header)
        last = rows(tmp_path / "result.csv")[-1]
        assert (last["system"], last["n"], last["mu"], last["seed"]) == ("FluctuatingField", "8", "1.0", "7")
    assert (last["parameter_t_max"], last["parameter_realizations"]) == ("4.0", "2")


@pytest.mark.parametrize(("size", "millimetres"), [("one-column", 86), ("two-column", 178)])
def test_every_figure_names_its_source_at_a_readable_size(every_result, size, millimetres):
    for result in every_result.values():
        figure = result.plot(size=size)
        assert all(words in figure.layout.title.text.replace(" ", "") for words in ("Model1", "n=8", "μ=1", "seed7"))
        assert figure.layout.width * 25.4 / 96 == pytest.approx(millimetres, abs=0.15)
        assert min(map(float, re.findall(r'"font":\{[^}]*"size":([\d.]+)', figure.to_json()))) * 0.75 >= 8


def test_a_one_column_title_has_two_lines_and_the_metadata_has_the_rest():
    pattern = "0" * 39 + "+"
    cone = od.light_cone(od.FluctuatingField(n=40), "X20", 1, 2, 7, state=pattern)
    layout = cone.plot(size="one-column").layout
    assert layout.title.text.count("<br>") == 1 and layout.title.text.endswith("…")
    assert all(fact in layout.meta["description"] for fact in (pattern, "realizations = 2", "nu = 0.75", "probe = X"))


@pytest.mark.parametrize("qubits", [{}, {"qubits": ["a", "b"]}])
def test_a_long_pattern_stands_in_the_first_row_only(qubits):
    for state, second in (("|01>", "|01>"), (f"|{'0' * 39}+>", "")):
        table = with_columns({"site": [1, 2]}, {"": {"state": state, "seed": 3} | qubits})
        found = csv.DictReader(io.StringIO(writing.csv_bytes(table).decode()))
        assert [(row["state"], row["seed"]) for row in found] == [(state, "3"), (second, "3")]


def test_a_fit_shows_its_error_and_a_wrong_size_is_refused(every_result):
    fit = every_result["envelope"]
    assert any(re.fullmatch(r"fit, m = \S+ ± \S+", trace.name) for trace in fit.plot().data)
    with pytest.raises(ValueError, match="one-column"):
        fit.plot(size="A4")


def test_a_csv_written_in_pieces_equals_one_written_row_by_row(monkeypatch):
    monkeypatch.setattr(writing, "ROWS_AT_ONCE", 2)
    table = {"first": 3, "x": np.array([-0.1, np.nan, 2]), "text": ["a,b", "=1", 'c"\n'], "file": "@x,y", "none": None}
    expected = io.StringIO()
    lines = [[3, x, text, "'@x,y", ""] for x, text in ((-0.1, "a,b"), ("", "'=1"), (2.0, 'c"\n'))]
    csv.writer(expected, lineterminator="\n").writerows([table, *lines])
    assert writing.csv_bytes(table).decode() == expected.getvalue()


def test_an_uploads_name_stays_text(app):
    query = f"file={upload(app, '=a&amp;$é$%{x};.csv', DRIVE).json['file']}"
    table, figure = (app.test_client().get(f"/api/download/light-cone.{kind}?{query}") for kind in ("csv", "json"))
    assert next(csv.DictReader(io.StringIO(table.text)))["file"] == "'=a&amp;$é$%{x};.csv"
    assert re.fullmatch(r"attachment; filename=light-cone_Drive_[\w.+-]+", table.headers["Content-Disposition"], re.A)
    assert "=a&amp;amp;&#36;é&#36;&#37;{x};.csv" in figure.json["layout"]["title"]["text"]


def test_a_commands_page_names_its_file_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("<i>.csv").write_text(DRIVE)
    assert main(["cone", "--file", "<i>.csv", "--size", "two-column", "-o", "c.html"]) == 0
    page = Path("c.html").read_text(encoding="utf-8")
    assert "file &lt;i&gt;.csv" in re.search("<title>(.*?)</title>", page)[1]
    assert '"width":673' in page


def test_a_pinned_pair_is_labelled_by_all_that_differs(app):
    pin = "n%3D40%26t_max%3D6%26realizations%3D2%26nu%3D2%26delta%3D0%26seed%3D5"
    reply = app.test_client().get(f"/api/download/envelope.json?{SMALL}&pin={pin}")
    title = reply.json["layout"]["title"]["text"]
    assert title.endswith("<br>pinned: ν = 2, Δ = 0, seed 5<br>now: ν = 0.75, Δ = 1, seed 0")
    assert "nu2_delta0_seed5_vs_nu0.75_delta1_seed0.json" in reply.headers["Content-Disposition"]


def test_a_long_name_is_cut_but_keeps_its_seed_and_stays_distinct():
    many = {f"parameter{index}": 0.123456 for index in range(30)} | {"seed": 4}
    first, second = (file_stem("cone", {"": many | {"last": value}}) for value in (1, 2))
    assert (len(first), "_seed4_" in first, first == second) == (160, True, False)


def assert_one_column(svg, png):
    assert 'width="86mm"' in svg.read_text()[:400]
    assert min(map(float, re.findall(r"font-size: ?([\d.]+)px", svg.read_text()))) * 0.75 >= 8
    data = png.read_bytes()
    start = data.index(b"pHYs")
    across, up, unit, checksum = struct.unpack(">IIBI", data[start + 4 : start + 17])
    assert (up, unit, checksum) == (across, 1, zlib.crc32(data[start : start + 13]))
    assert (1000 * int.from_bytes(data[16:20]) / across, across * 0.0254) == pytest.approx((86, 600), abs=0.1)
    words = re.search("<desc[^>]*>(.*)</desc>", svg.read_text())[1]
    assert "average = geometric" in words
    chunk = b"iTXtDescription" + bytes(5) + html.unescape(words).encode()
    assert struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) in data


@pytest.mark.outside
def test_saved_images_are_really_one_column_wide(every_result, tmp_path):
    for kind in ("svg", "png", "pdf"):
        every_result["envelope"].save(tmp_path / f"fit.{kind}", size="one-column")
    assert_one_column(tmp_path / "fit.svg", tmp_path / "fit.png")
    assert f"<FEFF{'system'.encode('utf-16-be').hex()}".encode() in (tmp_path / "fit.pdf").read_bytes()
    points = float(re.search(rb"MediaBox \[0 0 ([\d.]+)", (tmp_path / "fit.pdf").read_bytes())[1])
    assert points * 25.4 / 72 == pytest.approx(86, abs=0.2)


def test_the_menu_gives_the_chosen_size_under_a_telling_name(page, server):
    visit(page, f"{server.url}?{SMALL}&seed=3&paused=1&long_t_max=6")
    names = []
    page.on("download", lambda download: names.append(download.suggested_filename))
    page.click("summary:text('Export')")
    page.get_by_role("button", name="1 column").click()
    settle(page)
    assert_one_column(fetch(page, "envelope", "svg"), fetch(page, "envelope", "png"))
    assert re.fullmatch(r"envelope_field_n40_nu0.75_delta1_.*_seed3_.*_one-column\.svg", names[0])


def test_the_first_screen_explains_its_words(visitor):
    visitor.settle("n=60&t_max=6&nu=0&delta=0&paused=1&long_t_max=6&focus=envelope")
    explained = {"cone-caption": "out-of-time-ordered", "cone-status": "The probe"}
    for id, words in (explained | {"fit-note": "end of the chain"}).items():
        assert words in visitor.text(id)


COLLISIONS = f"""async figure => {{
  const holder = document.body.appendChild(document.createElement('div'));
  await Plotly.newPlot(holder, figure);
  const found = ({OVERPRINTS})(holder);
  holder.remove();
  return found;
}}"""


def test_nothing_overprints_in_an_exported_figure(page, server):
    common = f"{SMALL}&long_t_max=20&paused=1"
    visit(page, f"{server.url}?{common}")
    figures = {
        "pin=model%3Dcoupling%26n%3D20%26t_max%3D6&focus=envelope": ("light-cone", "envelope"),
        "": ("envelope", "transport", "phase-diagram"),
        "view=simulate": ("simulation", "errors", "window"),
    }
    found = {}
    for size in ("screen", "one-column", "two-column"):
        for query, names in figures.items():
            for name in names:
                figure = page.request.get(f"{server.url}api/download/{name}.json?{common}&{query}&size={size}").json()
                found[size, query, name] = page.evaluate(COLLISIONS, figure)
    assert {place: faults for place, faults in found.items() if faults} == {}
