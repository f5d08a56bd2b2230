"""rand(x): one draw for each value of x, on the whole chain and on the endless one."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import kstest

import otocdash as od
from otocdash.systems.draws.keyed import rows_of
from otocdash.systems.model import endless_chain
from otocdash.web.typesetting import svg_line


def endless(text, step=0, steps=1, first=-40, sites=200):
    return endless_chain(od.Formula(z=text), 3, 0).stretch(step, steps, first, sites)["z"]


def test_skipping_ahead_gives_the_draws_that_were_there():
    rows = np.array([2, 3, 90, 700, 701, 5000])
    assert_array_equal(
        rows_of(np.random.default_rng(1), rows, 8), np.random.default_rng(1).uniform(-1, 1, (5001, 8))[rows]
    )


def test_a_whole_argument_has_the_draw_of_that_site():
    drive = od.Formula(30, z="rand2(s + 1)", xx="rand(s + 1) - rand", yy="rand(s)").realize(1, 3)
    longer = od.Formula(31, z="rand2", xx="rand").realize(1, 3)
    assert_array_equal(drive.z, longer.z[:, 1:])
    assert_array_equal(drive.xx, np.diff(longer.xx))
    assert_array_equal(drive.yy, longer.xx[:, :-1])
    assert_array_equal(endless("rand(s - 1000)"), endless("rand", first=-1040))
    assert_array_equal(endless("rand(s + 1) - rand"), np.diff(endless("rand", sites=201), axis=1))


def test_the_dimer_chain_comes_in_pairs():
    model = od.Formula(201, z="W*sign(rand(floor(s/2)))", xx=0.5, yy=0.5, W=0.3)
    whole, long = model.realize(0.25).z[0, 1:], endless("0.3*sign(rand(floor(s/2)))")[0]
    for values in (whole, long):
        assert_array_equal(values[::2], values[1::2])
        assert set(values.flat) == {-0.3, 0.3} and 0.3 < np.mean(values[2::2] == values[:-2:2]) < 0.7
    assert model.is_random and not np.array_equal(whole, model.realize(0.25, 0, 1).z[0, 1:])
    assert all("<path" in svg_line(line) for line in model.formula()) and model.realize(1).notes == ()


@pytest.mark.parametrize("text", ["rand(s/7 + 1000*floor(t))", "rand(1e300*s + 1e303*t)", "rand(s + t*rand2)"])
def test_a_value_is_the_same_whenever_it_is_asked_for_and_unrelated_to_others(text):
    whole = endless(text, 0, 12)
    chain = endless_chain(od.Formula(z=text), 3, 0)
    for step, first in ((9, 120), (0, -40), (4, 45), (9, 120)):
        assert_array_equal(chain.stretch(step, 3, first, 20)["z"], whole[step : step + 3, first + 40 :][:, :20])
    apart = whole[::4]
    assert apart.shape == (3, 200, 8) and kstest(apart.ravel(), "uniform", (-1, 2)).pvalue > 1e-3
    for axis in range(3):
        assert abs(np.mean(apart * np.roll(apart, 1, axis))) < 4 / 3 / np.sqrt(apart.size)


def test_rounding_does_not_part_equal_arguments():
    assert not od.Formula(50, z="rand(0.1*s*3) - rand(0.3*s) + rand(s/49*49) - rand").realize(1).z.round(15).any()
