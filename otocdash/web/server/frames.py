"""The pictures of a drag: one realization, as one byte for each cell, and nothing else."""

import dataclasses
import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from otocdash.analysis.doping.sampling import Sampling
from otocdash.analysis.entanglement.entanglement import entanglement_of, entropy_trace
from otocdash.compute.entropies import EntropyJob
from otocdash.compute.job import CallJob, Job
from otocdash.engines.interface import Sofar
from otocdash.errors import InputError, integer
from otocdash.figures.common.look import Look
from otocdash.figures.common.picture import (
    MAX_ROWS,
    Frame,
    Label,
    Picture,
    most_entropy,
    on_one_axis,
    picture_of,
    shared_frame,
)
from otocdash.figures.common.time_axis import log_span
from otocdash.figures.cone import MAX_CELLS, colour_range, cone_panel
from otocdash.figures.entanglement import entropy_picture
from otocdash.web.link.scene import Scene
from otocdash.web.link.state import State, read_state
from otocdash.web.panels.services import Services
from otocdash.web.panels.snapshot import as_shown
from otocdash.web.server.capacity import WAITING
from otocdash.web.views import VIEWS
from otocdash.work.slices import Work

FRAME_SAMPLES = 2048
FRAME_BOND, EARLY_SECONDS = 8, 0.12  # for the first rows of a long interacting chain, which keep its tolerance
UNKNOWN_LEVEL = 1  # stands for an unresolved cell, where a picture's header says so
LANES = 2  # requests that one page may have out
PATIENCE_SECONDS = 10
WHOLE_SECONDS = 0.04  # a cone whose rows are worked out one by one keeps them all, if its price is no higher
THINNED_ROWS, THINNER_ROWS = 26, 17  # the latter in a state, where a row costs most


def lane_of(tab: str, lane: int) -> str:
    """The name under which the scheduler knows one of a page's lanes."""
    return f"{tab}/{lane}"


class _Part(NamedTuple):
    job: Job
    picture: Callable[[Any], Picture]  # from the job that the scheduler shares


def _fleeting(single: Job, work: Callable[[], Work[Any]], thinned: int) -> CallJob:
    """Nobody comes back for a value that a drag flew past, so it is not cached."""
    job = CallJob(("frame", single.key, thinned), single.label, single.cost, work)
    job.fleeting, job.allowance = True, single.allowance
    return job


def _thinned(scene: Scene, count: int = THINNED_ROWS) -> np.ndarray:
    first = int(scene.log_time)  # that axis has no place for time 0
    return np.unique(np.linspace(first, len(scene.ensemble.times) - 1, count).round().astype(int))


def _mean(scene: Scene, services: Services) -> _Part:
    samples, run = min(scene.realizations, FRAME_SAMPLES), Sampling(scene.ensemble, scene.observable)
    single = services.cone_job(dataclasses.replace(scene, realizations=samples))
    return _Part(
        _fleeting(single, partial(run.counts, range(samples)), 0),
        lambda job: picture_of(run.cone(job.result, samples), scene.probe, scene.average, Label("")),
    )


def _briefly(start: Callable[[], Work[Any]]) -> Work[Any]:
    """The rows that a moment's work gives."""
    work, sofar, seconds = start(), None, 0.0
    while seconds < EARLY_SECONDS or not sofar:
        began = time.thread_time()
        try:
            pause = next(work)
        except StopIteration as end:
            return end.value
        sofar, seconds = pause if isinstance(pause, Sofar) else sofar, seconds + time.thread_time() - began
        yield pause
    work.close()
    return sofar.result()


def _early(scene: Scene, services: Services, of_entropy: bool) -> _Part:
    small = dataclasses.replace(scene.ensemble, bond=min(scene.ensemble.bond, FRAME_BOND))
    scene, observable = dataclasses.replace(scene, ensemble=small, realizations=1), scene.observable
    single = services.entropy_job(scene, False) if of_entropy else services.cone_job(scene)
    ensemble = scene.operator_ensemble if of_entropy else small

    def picture(job: CallJob) -> Picture:
        if of_entropy:
            found = entropy_picture(entanglement_of(ensemble, observable, [job.result], 1), Label(""))
        else:
            found = picture_of(ensemble.cone(observable, {0: job.result}), scene.probe, scene.average, Label(""))
        return as_shown(found, scene, True)

    trace = partial(entropy_trace, ensemble) if of_entropy else ensemble.trace
    return _Part(_fleeting(single, partial(_briefly, partial(trace, observable, 0)), 0), picture)


def _cone(scene: Scene, services: Services, thin: bool, thinner: bool) -> _Part:
    if scene.is_mean:
        return _mean(scene, services)
    if scene.stops():
        return _early(scene, services, False)
    single, ensemble = services.cone_job(dataclasses.replace(scene, realizations=1)), scene.ensemble
    slow = (ensemble.interaction or scene.log_time) and single.cost.seconds > WHOLE_SECONDS
    count = THINNER_ROWS if ensemble.state and thinner else THINNED_ROWS
    rows = _thinned(scene, count) if thin and (ensemble.state or slow) else None

    def picture(job: CallJob) -> Picture:
        cone = scene.ensemble.cone(scene.observable, {0: job.result})
        whole = picture_of(cone, scene.probe, scene.average, Label(""))._replace(log_time=scene.log_time)
        return whole if rows is None else whole._replace(times=whole.times[rows], root=whole.root[rows])

    return _Part(
        _fleeting(single, partial(scene.ensemble.trace, scene.observable, 0, rows), 0 if rows is None else count),
        picture,
    )


def _entropy(scene: Scene, services: Services, of_state: bool, thinner: bool) -> _Part:
    if not of_state and scene.stops("operator"):
        return _early(scene, services, True)
    single = services.entropy_job(dataclasses.replace(scene, realizations=1), of_state)
    rows = _thinned(scene, THINNER_ROWS if of_state and thinner else THINNED_ROWS)
    n, times = scene.ensemble.source.n, scene.ensemble.times[rows]
    job = _fleeting(single, partial(entropy_trace, single.ensemble, single.observable, 0, rows), len(rows))
    return _Part(job, lambda job: Picture(Label(""), n, 1, times, job.result, of_cuts=True, log_time=scene.log_time))


def _parts(state: State, services: Services, thin: bool, thinner: bool) -> list[_Part]:
    if state.view != "explore":
        return [_cone(state.scene, services, thin, thinner)]
    if state.show == "otoc":
        return [_cone(scene, services, thin, thinner) for scene in state.pair_scenes()]
    if not thin:
        return []
    of_state = state.show == "entropy"
    parts = [_entropy(scene, services, of_state, thinner) for scene in state.pair_scenes()]
    if state.pin:  # it shares the colour scale, which moves
        pinned = services.entropy_job(state.pin, of_state)
        log = state.pin.log_time

        def picture(job: EntropyJob) -> Picture:
            found = job.growing_entanglement(job.sofar) if job.sofar and not job.count else job.entanglement(job.count)
            return entropy_picture(found, Label(""))._replace(log_time=log)

        parts.insert(0, _Part(pinned, picture))
    return parts


def _edges(centres: np.ndarray) -> list[float]:
    half = (centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
    return [float(centres[0] - half), float(centres[0] + (2 * len(centres) - 1) * half)]


def _evenly(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A canvas has rows of one height, where a file's steps may differ."""
    if np.allclose(np.diff(times, 2), 0, atol=1e-9 * np.abs(times).max()):
        return times, values
    even = np.linspace(times[0], times[-1], MAX_ROWS)
    return even, values[np.searchsorted((times[1:] + times[:-1]) / 2, even)]


def _up_to(times: np.ndarray, values: np.ndarray, top: float) -> tuple[np.ndarray, np.ndarray]:
    step = times[1] - times[0] if len(times) > 1 else (top - times[0]) / 20 or 1.0
    more = max(0, min(4 * MAX_ROWS, int((top - times[-1]) / step) + 1))
    padded = np.pad(values, ((0, more), (0, 0)), constant_values=np.nan)
    return times[0] + step * np.arange(len(padded)), padded


def _cells(
    picture: Picture, scale: str, frame: Frame, most: int, low: float, high: float
) -> tuple[dict[str, Any], bytes]:
    """The cells that Plotly would be given, from the top row down."""
    (heatmap,) = cone_panel(picture, Look(), scale, frame, most)["data"]
    times, values = _evenly(np.log10(heatmap["y"]) if picture.log_time else heatmap["y"], heatmap["z"])
    if picture.horizon:  # a canvas has no shapes, so the rows that are missing become unresolved cells
        times, values = _up_to(times, values, np.log10(frame[3]) if picture.log_time else frame[3])
    shares = (values[::-1] - low) / (high - low)
    layout: dict[str, Any] = {
        "columns": shares.shape[1],
        "rows": len(shares),
        "edges": _edges(heatmap["x"]) + _edges(times),
    }
    levels = (255 * np.nan_to_num(shares) + 0.5).astype(np.uint8)
    if np.isnan(shares).any():
        layout["unknown"] = UNKNOWN_LEVEL
        levels[levels == UNKNOWN_LEVEL] = 0
        levels[np.isnan(shares)] = UNKNOWN_LEVEL
    return layout, levels.tobytes()


def frame_for(body: Any, services: Services) -> bytes | None:
    """The length of a JSON header, the header, and the cells. None if the page has moved on, or it takes too long.

    Only if the request says `thin` may a costly picture have fewer times, and only then does entanglement get one.
    With `thinner` too, one in a state has fewer still.
    """
    if not isinstance(body, dict) or not all(isinstance(body.get(name), str) for name in ("tab", "query")):
        raise InputError("A request for a frame must be a JSON object with tab, lane, sequence and query.")
    viewer = lane_of(body["tab"][:64], integer("lane", body.get("lane"), 0, LANES - 1))
    sequence, state = (
        integer("sequence", body.get("sequence"), 0, 2**53),
        read_state(body["query"], services.uploads, VIEWS),
    )
    parts = _parts(state, services, body.get("thin") is True, body.get("thinner") is True)
    jobs = services.scheduler.watch(viewer, sequence, [part.job for part in parts]) or []
    try:
        WAITING.wait(services.scheduler, viewer, sequence, lambda: all(job.ready for job in jobs), PATIENCE_SECONDS)
        if not jobs or any(job.error or not job.ready for job in jobs):
            return None
    finally:
        services.scheduler.watch(viewer, sequence, [])
    return _packed([part.picture(job) for part, job in zip(parts, jobs, strict=True)], state)


def _packed(pictures: list[Picture], state: State) -> bytes:
    """On a logarithmic axis the header's times are powers of ten, as Plotly's ranges are."""
    entropy = most_entropy(pictures)
    pin = state.pin if state.view == "explore" and not entropy else None
    pictures = on_one_axis([each._replace(log_time=True) for each in pictures] if pin and pin.log_time else pictures)
    frame, shades = shared_frame(pictures, state.scale, state.zoom), colour_range(state.scale, entropy)
    log = pictures[0].log_time
    if pin and not state.zoom and not pictures[0].horizon:  # the pinned cone stays as it is, on axes that hold both
        start, end = log_span(pin.ensemble.times)
        frame = 0.5, max(frame[1], pin.ensemble.source.n + 0.5), min(frame[2], start), max(frame[3], end)
    subplots, most = ["2"] if pin else ["", "2"], MAX_CELLS // (len(pictures) + bool(pin))
    parts = [_cells(picture, state.scale, frame, most, *shades) for picture in pictures]
    placed = [layout | {"subplot": subplot} for (layout, _), subplot in zip(parts, subplots, strict=False)]
    ranges = [*frame[:2], *np.log10(frame[2:])] if log else frame
    said = {"pictures": placed, "frame": list(map(float, ranges)), "system": state.scene.identity}
    said |= {"log": True} if log else {}
    header = json.dumps(said | ({"shades": shades} if entropy else {})).encode()
    return b"".join([len(header).to_bytes(4), header, *(cells for _, cells in parts)])
