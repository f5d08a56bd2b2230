"""Signatures, flags, link fields and routes that have been released stay as they are."""

import importlib
import inspect

import pytest

import otocdash as od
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
