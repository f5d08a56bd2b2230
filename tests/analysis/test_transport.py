"""One fermion on a long chain: against dense matrices, and against closed forms."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import otocdash as od
from otocdash.analysis.transport import runs as spreading
from otocdash.numerics.packet.packet import QUIET_FLOOR, Packet
from otocdash.systems.draws.chains import WalledChain
from otocdash.systems.model import MODELS, Model, endless_chain
from otocdash.systems.parameters import parameter
from otocdash.systems.terms import TERMS
from otocdash.wording import measured
from tests import twins

CLEAN = od.FluctuatingField(nu=0, delta=0)


def dense_weights(u, site):
    return (u[:, 2 * site - 2 : 2 * site] ** 2).reshape(-1, 4).sum(axis=1) / 2


def on_sites(packet, first, n, lane=0):
    return np.pad(packet.weights()[:, lane], (packet.first - first, first + n - packet.first - packet.width))


SYSTEMS = {
    "five terms": lambda rng, n: twins.random_drive(rng, n, 9),
    "uneven steps": lambda rng, n: twins.random_drive(rng, n, 9, rng.uniform(0.01, 3, 9)),
    "conserving": lambda rng, n: od.FluctuatingCoupling(n=n, delta=1).realize(3),
    "static": lambda rng, n: od.AnisotropicXY(n=n, gamma=0.4, nu=1).realize(12),
    "flipping gates": lambda rng, n: twins.brickwork(n, 14, lambda: twins.random_gate(rng, flips=True)),
}


@pytest.mark.parametrize("n", [2, 5, 90])
@pytest.mark.parametrize("kind", SYSTEMS)
def test_the_packet_is_two_columns_of_the_dense_propagator(kind, n):
    system = SYSTEMS[kind](np.random.default_rng(n), n)
    packet, dense = Packet(WalledChain(system)), twins.propagators(system)
    while packet.step < system.steps:
        packet.advance(min(7, system.steps - packet.step))
        assert_allclose(on_sites(packet, 1, n), dense_weights(dense[packet.step], (n + 1) // 2), atol=1e-9)


def test_sigma_is_the_rms_distance():
    drive = twins.random_drive(np.random.default_rng(0), 81, 25, dt=0.2)
    run, dense = od.transport(drive), twins.propagators(drive)
    variances = [dense_weights(dense[round(time / 0.2)], 41) @ (np.arange(81) - 40) ** 2 for time in run.times]
    assert_allclose(run.sigma**2, variances, rtol=1e-8)
    assert run.times[-1] == 5 and np.isnan(run.sigma_error).all()


@pytest.mark.parametrize(
    "model",
    [kind(n=120)._without_interaction() or kind(n=120) for key, kind in MODELS.items() if key != "doped"]
    + [od.HaarBrickwork(n=120, refresh=0.3, strength=0.7)],
    ids=lambda model: model.key,
)
def test_a_growing_chain_evolves_each_lane_under_what_it_drew(model, monkeypatch):
    """The twin gathers each stretch that was drawn into one dense step on 120 sites."""
    monkeypatch.setattr("otocdash.numerics.packet.packet.NOISY_FLOOR", QUIET_FLOOR)
    chain, drawn, lane = endless_chain(model, 3, 0), [], 5
    stretch = chain.stretch
    chain.stretch = lambda *place: drawn.append((*place, stretch(*place))) or drawn[-1][-1]
    packet, u = Packet(chain), np.eye(240)
    while packet.step < 8:
        packet.advance(3)
        step, steps, first, sites, given = drawn[-1]
        for index in range(packet.step - step):
            if chain.layered:
                for gate in range(*given.starts[index : index + 2]):
                    rows = slice(start := 2 * (first - 1 + given.sites[gate]), start + 4)
                    u[rows] = given.blocks[gate, :, :, lane] @ u[rows]
                continue
            terms = {name: np.zeros((1, 120 - (name != "z"))) for name in TERMS}
            for name, term in given.items():
                row = np.broadcast_to(term, (max(steps, 3), sites, 8) if chain.static else (steps, sites, 8))[
                    index, :, lane
                ]
                inside = np.arange(max(1, first), min(first + sites, 120))
                terms[name][0, inside - 1] = row[inside - first]
            u = expm(twins.generator(od.Drive(1, **terms), 0) * model.step_time) @ u
    assert packet.width < 119
    assert_allclose(on_sites(packet, 1, 120, lane), dense_weights(u, 60), atol=1e-9)


def test_what_is_dropped_from_a_noisy_packets_edges_does_not_tell_on_sigma():
    drive = od.FluctuatingField(n=300).realize(50)
    sigmas = []
    for noisy in (False, True):
        (chain := WalledChain(drive)).noisy = noisy
        packet = Packet(chain)
        while packet.step < drive.steps:
            packet.advance(drive.steps - packet.step)
        sigmas.append(np.sqrt(on_sites(packet, 1, 300) @ (np.arange(300) - 149) ** 2))
    assert sigmas[1] == pytest.approx(sigmas[0], rel=1e-6) and sigmas[1] != sigmas[0]


def test_endless_haar_gates_are_the_models_own():
    for strength in (1, 0.5):
        model = od.HaarBrickwork(n=200, strength=strength)
        endless = endless_chain(model, 0, 0).stretch(0, 8, 1, 200).blocks.transpose(0, 3, 1, 2).reshape(-1, 4, 4)
        whole = model.realize(64).dynamics.blocks
        assert_allclose(endless @ endless.transpose(0, 2, 1), np.broadcast_to(np.eye(4), endless.shape), atol=1e-12)
        for power in (1, 2):
            assert_allclose((endless**power).mean(axis=0), (whole**power).mean(axis=0), atol=0.035)


@pytest.mark.parametrize("mu", [0.3, 1, 2.5])
def test_the_clean_chain(mu):
    run = od.transport(od.FluctuatingField(nu=0, delta=0, mu=mu), t_max=100)
    assert_allclose(run.sigma**2, 32 * mu**2 * run.times**2, rtol=1e-8)
    assert_allclose(run.exponent, 1, atol=1e-7)
    assert (run.regime, run.velocity) == ("ballistic", pytest.approx(8 * mu, rel=0.03))
    assert abs(run.velocity - 8 * mu) < run.velocity_error
    assert np.isnan([run.diffusion, run.diffusion_error, run.length, run.length_error]).all()


@pytest.mark.parametrize(("j", "h"), [(1, 0.3), (1, 1), (1, 2), (2, 1.5)])
def test_the_ising_velocity(j, h):
    assert od.transport(od.AnisotropicXY(j=j, h=h), t_max=200).velocity == pytest.approx(2 * min(j, h), rel=0.03)


@pytest.mark.parametrize(("mu", "delta", "dt"), [(1, 0.05, 0.02), (0.5, 0.1, 0.02), (1, 0.1, 0.04)])
def test_diffusion_under_white_noise(mu, delta, dt):
    run = od.transport(od.FluctuatingField(nu=0, mu=mu, delta=delta, dt=dt), t_max=50, realizations=8)
    assert (run.regime, run.diffusion) == ("diffusive", pytest.approx(3 * mu**2 * dt / (2 * delta**2), rel=0.15))


@pytest.mark.parametrize(("potential", "mu"), [(2.5, 1), (3, 1), (4, 1), (3, 0.5)])
def test_aubry_andre_lengths(potential, mu):
    run = od.transport(od.Quasiperiodic(potential=potential, mu=mu), t_max=1000, realizations=8)
    assert (run.regime, 1 / run.length) == ("localized", pytest.approx(np.log(potential / 2 / mu), rel=0.08))


def test_haar_diffusion_and_that_its_error_bars_cover_the_truth_as_often_as_they_claim():
    runs = [od.transport(od.HaarBrickwork(), t_max=100, seed=seed) for seed in range(50)]
    scores = np.abs([(run.diffusion - 0.5) / run.diffusion_error for run in runs if run.regime == "diffusive"])
    assert len(scores) >= 48 and np.nanmean([run.diffusion for run in runs]) == pytest.approx(0.5, rel=0.03)
    # Student's t with 15 degrees gives 67% and 94%; the bounds are 2.5 binomial deviations.
    assert 0.5 < (scores < 1).mean() < 0.84 and (scores < 2).mean() > 0.85


@pytest.mark.parametrize(
    ("model", "t_max", "regime", "why"),
    [
        (od.FluctuatingField(nu=2, delta=0.001), 500, "crossover", "noise will end"),
        (od.FluctuatingField(nu=2, delta=0.01), 1000, "crossover", "exponent goes from"),
        (od.FluctuatingField(nu=0.05, delta=0), 50, "crossover", "disorder localizes"),
        (od.FluctuatingField(nu=0, delta=0.003), 50, "crossover", "noise makes it diffuse"),
        (od.FluctuatingField(nu=0.5, delta=0), 40, "crossover", "run it for longer"),
        (od.FluctuatingField(), 1, "crossover", "too short"),
        (od.FluctuatingField(nu=1, delta=0), 2000, "localized", "stays near"),
        (od.HaarBrickwork(refresh=0), 2000, "crossover", "critical"),
        (od.AnisotropicXY(h=0), 100, "localized", "stays near"),
        (od.FluctuatingField(mu=0), 50, "localized", "never leaves"),
        (od.Quasiperiodic(potential=1), 100, "ballistic", "grows as"),
        (od.Quasiperiodic(potential=2), 500, "diffusive", "critical"),
    ],
)
def test_a_regime_is_named_only_where_it_will_last(model, t_max, regime, why):
    run = od.transport(model, t_max, realizations=8)
    assert (run.regime, why in run.reason) == (regime, True), run.reason
    assert regime != "crossover" or np.isnan([run.velocity, run.diffusion, run.length]).all()


def test_a_files_own_walls_end_the_run():
    run = od.transport(od.FluctuatingField(n=200, nu=0, delta=0).realize(50))
    assert "nears a wall of the 200 sites" in run.reason and run.times[-1] < 12.5
    assert_allclose(run.sigma**2, 32 * run.times**2, rtol=1e-4)
    assert run.velocity == pytest.approx(8, rel=0.03)
    assert "too short" in od.transport(od.Circuit(2, [])).reason


def test_a_narrow_front_cannot_slip_past_a_wall_between_samples():
    swap = od.matchgate(np.diag([1, -1]), [[0, 1], [1, 0]])
    run = od.transport(twins.brickwork(301, 400, lambda: swap))
    assert (run.regime, run.times[-1] <= 150, "wall" in run.reason) == ("ballistic", True, True)


def test_a_packet_that_outgrows_the_limit_says_so(monkeypatch):
    monkeypatch.setattr(spreading, "MAX_WIDTH", 1000)
    run = od.transport(CLEAN)
    assert run.regime == "ballistic" and "outgrows 1,000 sites" in run.reason


def test_a_model_that_has_only_build_gets_a_chain_that_is_long_enough():
    @dataclass(frozen=True)
    class Tilted(Model):
        tilt: float = parameter(0.0, "F", "Tilt", "", (0, 9), (0, 2))

        def build(self, steps, stream):
            bonds = np.full((steps, self.n - 1), 0.5)
            return od.Drive(1, z=np.tile(self.tilt * np.arange(self.n), (steps, 1)), xx=bonds, yy=bonds)

        def formula(self):
            return []

    class Doubled(od.FluctuatingField):
        def build(self, steps, stream):
            drive = super().build(steps, stream)
            return od.Drive(drive.dt, xx=2 * drive.xx, yy=2 * drive.yy)

    run = od.transport(Tilted(n=10), t_max=150, realizations=1)
    assert (run.times[-1], run.velocity) == (150, pytest.approx(2, rel=0.03))
    assert od.transport(Tilted(tilt=0.4), t_max=300, realizations=1).regime == "localized"
    assert od.transport(Doubled(nu=0, delta=0), t_max=10).velocity == pytest.approx(16, rel=0.03)


def test_the_numbers_depend_on_the_seed_alone():
    model = od.FluctuatingField()
    short, long = od.transport(model, 25), od.transport(model, 60, executor=ThreadPoolExecutor(1))
    assert np.array_equal(short.sigma, long.sigma[: len(short.sigma)])
    assert not np.array_equal(short.sigma, od.transport(model, 25, seed=1).sigma)


def test_memory_does_not_grow_with_the_steps():
    def peak(t_max):
        tracemalloc.start()
        od.transport(od.FluctuatingField(nu=9, delta=0.001), t_max, realizations=8)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(2000) < 1.5 * peak(200)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"t_max": 1e12}, "t_max must be"), ({"t_max": -1}, "t_max"), ({"realizations": 10**9}, "from 1 to 10000")],
)
def test_an_absurd_request_is_refused_before_any_work(options, message, monkeypatch):
    monkeypatch.setattr(spreading, "Packet", None)
    with pytest.raises(ValueError, match=message):
        od.transport(CLEAN, **options)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.304, 0.031, "1.30 ± 0.03"),
        (4893, 210, "4,900 ± 200"),
        (8.0001, 0, "8.00"),
        (1.53, np.nan, "1.5"),
        (0, 0, "0"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert measured(value, error) == text
