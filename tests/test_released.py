"""Signatures, flags, link fields and routes that have been released stay as they are."""

import importlib
import inspect

import pytest

import otocdash as od
from otocdash.cli import build_parser
from otocdash.cli.options import take_letters
from otocdash.results.base import Result
from tests.surface import beyond, call, recorded, surface


@pytest.fixture(scope="module")
def today():
    return surface()


def test_nothing_released_is_gone_or_changed(today):
    assert beyond(recorded(), today) == {}


def test_all_that_is_offered_is_recorded(today):
    assert beyond(today, recorded()) == {}, "If these are meant to last, run: python -m tests.surface"


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, False),
        (lambda a, b=2: 0, True),
        (lambda a, c=2, b=1: 0, True),
        (lambda a, *, b=1: 0, True),
        (lambda a, b=1, *, c: 0, True),
    ],
)
def test_the_check_tells_a_break_from_an_addition(changed, breaks):
    assert bool(beyond({"f": call(lambda a, b=1: 0)}, {"f": call(changed)})) == breaks


@pytest.mark.parametrize("kind", [kind for kind in Result.__subclasses__() if kind.__name__ in od.__all__])
def test_each_result_has_its_own_plot_and_a_figure_module_of_its_name(kind):
    drawing = importlib.import_module(f"otocdash.figures.{kind.__module__.rpartition('.')[2]}").plot
    own, drawn = (list(inspect.signature(function).parameters)[1:] for function in (vars(kind)["plot"], drawing))
    assert own == drawn
    assert kind.plot.__doc__


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("cone --t 3 --b=2", {"t_max": 3, "beta": 2}),
        ("transport --t=3", {"t_max": 3}),
        ("entanglement --be 2 --p 1.5", {"beta": 2, "potential": 1.5}),
        ("sweep --w 2 --g 0.5", {"workers": "2", "gamma": 0.5, "w": None}),
        ("sweep --model heisenberg --w 2", {"workers": None, "w": 2}),
        ("sweep --xx w*b --w 2 --b 3", {"workers": None, "w": 2, "beta": None}),
        ("simulate --w 4 6", {"window": [4, 6]}),
    ],
)
def test_a_shortened_flag_keeps_its_meaning_beside_newer_ones(line, expected):
    parser = build_parser()
    options = vars(parser.parse_args(take_letters(parser, line.split())[0]))
    assert {name: options[name] for name in expected} == expected
