"""Saving, loading and the command line."""

import csv
import dataclasses
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import otocdash as od
from otocdash.cli import main
from otocdash.results.archive import Archived
from otocdash.web.uploads.examples import EXAMPLE_FILES
from otocdash.wording import measured
from tests import TESTS

FIXTURES = TESTS / "format-1"
SMALL = ["--n", "40", "--t-max", "6", "--nu", "2"]


def results():
    """The files in format-1 were saved from these, and must never be rewritten."""
    model = od.FluctuatingField(n=8, nu=6, delta=1)
    cone = od.light_cone(model, "X4", t_max=4, realizations=2, seed=7)
    return {
        "cone": cone,
        "envelope": od.fit_envelope(cone, window=(1, 4)),
        "diagram": od.phase_diagram(model, "X4", ("delta", [0, 1]), ("nu", [1, 5, 9]), 4, 2, 7, window=(1, 4)),
        "simulation": od.simulate(model, "X4", "+0r1" * 2, (3, 6), t_max=4, seed=7),
    }


def as_saved_then(result, old, *more):
    """With the old file's wording, and without the tail's errors, which it does not hold."""
    words = {
        field: getattr(old, field) for field in ("caveat", "remedy", "reason", "passage", *more) if hasattr(old, field)
    }
    unknown = {"eta_error": np.nan, "sigma_error": np.nan} if isinstance(old, od.EnvelopeFit) else {}
    return dataclasses.replace(result, **words, **unknown)


@cache
def results_of_format_2():
    """Likewise for format-2."""
    model, axes = od.FluctuatingField(n=8, nu=6, delta=1), (("delta", [0, 1]), ("nu", [1, 5]))
    return results() | {
        "cone-in-a-state": od.light_cone(model, "X4", 2, 2, 7, state=od.Thermal(1.5)),
        "transport": od.transport(model, 20, 2, 7),
        "transport-diagram": od.transport_diagram(model, *axes, 20, 2, 7),
        "entanglement": od.entanglement(model, "+0r1" * 2, 2, 2, 7),
        "operator-entanglement": od.operator_entanglement(model, "X4", 2, 2, 7),
    }


def same(first, second):
    if isinstance(first, od.LightCone):
        matrices = (
            [cone.otoc(probe, average) for probe in "XYZ" for average in ("geometric", "arithmetic")]
            if cone.in_state
            else [cone.matrix(i) for i in range(cone.realizations)]
            for cone in (first, second)
        )
        return same(*map(np.array, matrices)) and same(
            *((c.n, c.observable, c.times, c.parameters) for c in (first, second))
        )
    if dataclasses.is_dataclass(first):
        return all(same(getattr(first, f.name), getattr(second, f.name)) for f in dataclasses.fields(first))
    if isinstance(first, dict):
        return list(first) == list(second) and same(tuple(first.values()), tuple(second.values()))
    if isinstance(first, tuple):
        return type(first) is type(second) and len(first) == len(second) and all(map(same, first, second))
    if isinstance(first, np.ndarray) and first.dtype.kind == "U":
        return np.array_equal(first, second)
    if isinstance(first, float | np.ndarray):
        return np.shape(first) == np.shape(second) and np.allclose(first, second, rtol=0, atol=1e-9, equal_nan=True)
    return first == second


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["cone", "envelope", "diagram", "simulation"])
def test_results_load_whole_from_today_and_from_format_1(name, tmp_path):
    result = results()[name]
    result.save(tmp_path / "result.npz")
    assert same(result, od.load(tmp_path / "result.npz"))
    old = od.load(FIXTURES / f"{name}.npz")
    assert same(as_saved_then(result, old, "phase"), old)
    assert old.plot().data
    with np.load(tmp_path / "result.npz") as arrays:
        assert (arrays["format_version"], arrays["package_version"], arrays["seed"]) == (2, od.__version__, 7)


def test_results_load_whole_from_format_2():
    old = {path.stem: od.load(path) for path in FIXTURES.with_name("format-2").glob("*.npz")}
    assert old.keys() == results_of_format_2().keys()
    assert {type(result).__name__ for result in old.values()} == Archived._kinds.keys() - {"Result", "Butterfly"}
    judged = (
        "regime",
        "length",
        "length_error",
        "diffusion_error",
    )  # by the rules of its day, so held to the file itself
    with np.load(FIXTURES.with_name("format-2") / "transport-diagram.npz") as arrays:
        assert all(same(getattr(old["transport-diagram"], name), arrays[name]) for name in judged)
    assert np.isnan(old["transport-diagram"].alpha).all()
    for name, result in results_of_format_2().items():
        then = (*judged, "alpha", "alpha_error") * (name == "transport-diagram")
        assert same(as_saved_then(result, old[name], *then), old[name]), name
        assert old[name].plot().data
        assert old[name].table().keys() == result.table().keys()


def test_cones_of_every_shape_load_exactly(tmp_path):
    turned = od.Circuit(3, [[(1, np.diag(np.exp([0.3j, -0.3j, -0.3j, 0.3j])))]], parity_axis="X")
    models = od.FluctuatingField(n=900, nu=9), od.FluctuatingField(n=9, nu=0, delta=0)
    for cone in [od.light_cone(system, "Y", 2, 3) for system in (turned, *models)]:
        cone.save(tmp_path / "cone.npz")
        loaded = od.load(tmp_path / "cone.npz")
        assert same(cone, loaded)
        assert np.array_equal(loaded.otoc("max"), cone.otoc("max"))


def test_tables_hold_the_numbers_in_full(tmp_path):
    for name, result in (found := results()).items():
        result.save(tmp_path / f"{name}.csv", **({"probe": "Y"} if name == "cone" else {}))
    cone = {(float(row["time"]), int(row["site"])): float(row["otoc"]) for row in rows(tmp_path / "cone.csv")}
    assert (len(cone), cone[1.5, 3]) == (17 * 8, found["cone"].otoc("Y")[6, 2])
    tile = rows(tmp_path / "diagram.csv")[3]
    assert (tile["delta"], tile["nu"], float(tile["m"])) == ("1.0", "5.0", found["diagram"].m[1, 1])
    envelope = rows(tmp_path / "envelope.csv")
    assert [float(row["value"]) for row in envelope if row["quantity"] == "v1"] == list(found["envelope"].v1)
    assert [float(row["truncated"]) for row in rows(tmp_path / "simulation.csv")] == list(found["simulation"].truncated)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "cone.npz").write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space.*cone.npz"):
        results()["cone"].save(tmp_path / "cone.npz")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("cone.npz", "old")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "has format 3. Upgrade"),
        ({"kind": "Other"}, "damaged"),
        ({"components": np.zeros((1, 2, 3, 4))}, "damaged.*components"),
        ({"parameters": np.array([{}], dtype=object)}, "no pickle"),
    ],
)
def test_load_refuses_what_it_cannot_trust(tmp_path, change, message):
    np.savez(tmp_path / "odd.npz", **dict(np.load(FIXTURES / "cone.npz")) | change)
    with pytest.raises(ValueError, match=message):
        od.load(tmp_path / "odd.npz")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OTOCDASH_CACHE_DIR", str(tmp_path / "cache"))
    return lambda *arguments: main(arguments)


def test_the_commands_give_the_librarys_numbers(run, capsys):
    model = od.FluctuatingField(n=40, nu=2)
    assert run("cone", *SMALL, "--observable", "Z9", "--seed", "3", "-o", "c.npz", "--envelope", "e.npz") == 0
    assert same(od.load("c.npz"), cone := od.light_cone(model, "Z9", 6, seed=3))
    assert same(od.load("e.npz"), od.fit_envelope(cone))
    assert run("simulate", *SMALL, "--state", "+0", "--window", "18", "23", "-o", "s.npz") == 0
    assert same(od.load("s.npz"), od.simulate(model, "X", "+0" * 20, (18, 23), t_max=6))
    sweep = "sweep", *SMALL, "--x", "delta=0.01:1:3", "--y", "mu=0.5,1", "--realizations", "2", "-o", "d.npz"
    for cached in (False, True):
        assert run(*sweep) == 0
        assert ("6 tiles came from the cache" in capsys.readouterr().err) == cached
        expected = od.phase_diagram(model, "X20", ("delta", [0.01, 0.1, 1]), ("mu", [0.5, 1]), 6, 2)
        assert same(od.load("d.npz"), expected)


@pytest.mark.parametrize(
    ("flags", "state"),
    [("--beta 2", od.Thermal(2)), ("--state beta=inf", od.Thermal(np.inf)), ("--state -+", "-+" * 6)],
)
def test_the_commands_take_a_state(run, flags, state):
    model, given = od.FluctuatingField(n=12), f"--n 12 --t-max 3 --realizations 2 {flags}".split()
    assert run("cone", *given, "-o", "c.npz") == 0
    assert np.array_equal(od.load("c.npz").otoc(), od.light_cone(model, "X", 3, 2, state=state).otoc())
    axes, sweep = (("delta", [0.1, 1]), ("nu", [1, 2])), ["sweep", "--x", "delta=0.1,1", "--y", "nu=1,2", "-o", "d.npz"]
    assert run(*sweep, *given[:-2]) == run(*sweep, *given) == 0  # the first fills the cache with other tiles
    assert same(od.load("d.npz").m, od.phase_diagram(model, "X", *axes, 3, 2, state=state).m)


def test_a_formulas_letter_beta_stays_its_own(run):
    given, model = (
        ["cone", "--n", "8", "--t-max", "2", "--z", "beta*s", "--xx", "1", "--beta", "3", "-o", "c.npz"],
        od.Formula(8, z="beta*s", xx="1", values={"beta": 3}),
    )
    for flags, state in [([], None), (["--state", "beta=0.5"], od.Thermal(0.5))]:
        assert run(*given, *flags) == 0
        assert same(od.load("c.npz"), od.light_cone(model, "X", 2, state=state))


def test_the_entanglement_command_gives_both_entropies(run, capsys):
    model, given = (
        od.FluctuatingField(n=10),
        ["entanglement", "--n", "10", "--t-max", "2", "--seed", "3", "-o", "e.npz"],
    )
    for flags, expected in [
        ("--state neel", od.entanglement(model, "01" * 5, 2, seed=3)),
        ("--state ground", od.entanglement(model, od.Thermal(np.inf), 2, seed=3)),
        ("--observable Z4", od.operator_entanglement(model, "Z4", 2, seed=3)),
    ]:
        assert run(*given, *flags.split()) == 0
        assert same(od.load("e.npz").entropy, expected.entropy)
        assert (
            f"after site 5, at t = 2: {measured(expected.entropy[-1, 4], expected.error[-1, 4])}"
            in capsys.readouterr().out
        )


@pytest.mark.outside
def test_figures_are_written_by_extension(run):
    assert run("cone", *SMALL, "--scale", "log", *(f"--output=c.{kind}" for kind in ("html", "png", "svg", "PDF"))) == 0
    starts = [Path(f"c.{kind}").read_bytes()[:40] for kind in ("html", "png", "svg", "PDF")]
    assert all(mark in start.lower() for mark, start in zip((b"html", b"png", b"<svg", b"%pdf"), starts, strict=True))


def test_reproduce_makes_three_figures_and_a_table(run):
    assert run("reproduce", "out", "--resolution", "2", "--realizations", "2") == 0
    assert {path.stem for path in Path("out").glob("*.html")} == {"light-cones", "phase-diagrams", "envelopes"}
    table = rows("out/exponents.csv")
    assert [row["phase"] for row in table] == [row["example"] for row in table]
    assert len(table) == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cone -o c.txt", "extension of c.txt must be one of npz, csv"),
        ("cone -o missing/c.npz", "folder that exists"),
        ("cone --nu -1", "from 0 to 100"),
        ("cone --model haar --nu 1", "haar takes --n, --refresh, --strength; got --nu"),
        ("cone --file absent.qasm", "absent.qasm"),
        ("cone --file drive.csv -o drive.csv", "overwrite the input"),
        ("sweep --x nu=3:1", "rising"),
        ("sweep --x nu --y nu", "must be different"),
        ("simulate --state 012", "got '2' at site 3"),
        ("cone --model haar --beta 1", "Hamiltonian"),
        ("cone --state beta=cold", "beta=NUMBER"),
        ("cone --beta 1 --probe max", "max"),
        ("sweep --colour regime --beta 1", "does not depend on a state"),
        ("entanglement", "whose entanglement"),
        ("entanglement --beta 1", "mixed"),
        ("serve --port 70000", "--port must be a whole number from 0 to 65535"),
    ],
)
def test_mistakes_get_one_clear_line(run, capsys, arguments, message):
    assert run(*arguments.split()) == 2
    assert message in capsys.readouterr().err


def test_help_prints_in_a_legacy_code_page():
    command = [sys.executable, "-m", "otocdash", "sweep", "--help"]
    assert b"--potential" in subprocess.run(command, env={"PYTHONIOENCODING": "cp1252"}, capture_output=True).stdout


def test_the_command_line_tells_of_a_change_of_axes(tmp_path):
    (tmp_path / "ising.qasm").write_text(EXAMPLE_FILES["kicked-ising"].text())
    command = [sys.executable, "-m", "otocdash", "cone", "--file", tmp_path / "ising.qasm"]
    assert subprocess.run(command, capture_output=True, check=True).stderr.count(b"X takes the part of Z") == 1


def test_a_state_or_an_axis_may_start_with_a_minus(run):
    assert run("simulate", *SMALL, "--state", "-+", "-o", "s.npz") == 0
    assert od.load("s.npz").state[:2, 0].tolist() == [-1, 1]
    assert run("cone", *SMALL, "--probe", "-1,0,1", "--envelope", "e.npz") == 0
    assert same(od.load("e.npz"), od.fit_envelope(od.light_cone(od.FluctuatingField(n=40, nu=2), "X", 6), (-1, 0, 1)))


@pytest.mark.parametrize(
    ("saved", "name", "message"),
    [("cone", "a.csv", "takes probe, average; got scale"), ("envelope", "a.html", "takes size; got scale")],
)
def test_an_option_of_another_format_is_named(tmp_path, saved, name, message):
    with pytest.raises(ValueError, match=message):
        od.load(FIXTURES / f"{saved}.npz").save(tmp_path / name, scale="log")
