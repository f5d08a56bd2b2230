"""The cones of a drag: one realization, as one byte for each cell, and nothing else."""

import dataclasses
import json
from functools import partial
from typing import Any

import numpy as np

from otocdash.analysis.cone import Realization
from otocdash.compute.job import CallJob
from otocdash.errors import InputError, integer
from otocdash.figures.cone import (
    LOG_FLOOR,
    MAX_CELLS,
    MAX_ROWS,
    Frame,
    Label,
    Picture,
    cone_panel,
    picture_of,
    shared_frame,
)
from otocdash.figures.look import Look
from otocdash.web.link.scene import Scene
from otocdash.web.link.state import read_state
from otocdash.web.panels.services import Services
from otocdash.web.server.capacity import WAITING
from otocdash.web.views import VIEWS

LANES = 2  # requests that one page may have out
PATIENCE_SECONDS = 10


def lane_of(tab: str, lane: int) -> str:
    """The name under which the scheduler knows one of a page's lanes."""
    return f"{tab}/{lane}"


def _job(scene: Scene, services: Services) -> CallJob:
    """Nobody comes back for a value that a drag flew past, so it is not cached."""
    single = services.cone_job(dataclasses.replace(scene, realizations=1))
    job = CallJob(("frame", single.key), single.label, single.cost, partial(scene.ensemble.trace, scene.observable, 0))
    job.fleeting, job.allowance = True, single.allowance
    return job


def _picture(scene: Scene, found: Realization) -> Picture:
    cone = scene.ensemble.cone(scene.observable, {0: found})
    return picture_of(cone, scene.probe, scene.average, Label(scene.observable))


def _edges(centres: np.ndarray) -> list[float]:
    half = (centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
    return [float(centres[0] - half), float(centres[0] + (2 * len(centres) - 1) * half)]


def _evenly(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A canvas has rows of one height, where a file's steps may differ."""
    if np.allclose(np.diff(times, 2), 0, atol=1e-9 * times[-1]):
        return times, values
    even = np.linspace(times[0], times[-1], MAX_ROWS)
    return even, values[np.searchsorted((times[1:] + times[:-1]) / 2, even)]


def _cells(picture: Picture, scale: str, frame: Frame, most: int) -> tuple[dict[str, Any], bytes]:
    """The cells that Plotly would be given, from the top row down."""
    (heatmap,) = cone_panel(picture, Look(), scale, frame, most)["data"]
    times, values = _evenly(heatmap["y"], heatmap["z"])
    shares = values[::-1] if scale == "linear" else 1 - values[::-1] / LOG_FLOOR
    layout = {"columns": shares.shape[1], "rows": len(shares), "edges": _edges(heatmap["x"]) + _edges(times)}
    return layout, (255 * shares + 0.5).astype(np.uint8).tobytes()


def frame_for(body: Any, services: Services) -> bytes | None:
    """The length of a JSON header, the header, and the cells. None if the page has moved on, or it takes too long."""
    if not isinstance(body, dict) or not all(isinstance(body.get(name), str) for name in ("tab", "query")):
        raise InputError("A request for a frame must be a JSON object with tab, lane, sequence and query.")
    viewer = lane_of(body["tab"][:64], integer("lane", body.get("lane"), 0, LANES - 1))
    sequence, state = (
        integer("sequence", body.get("sequence"), 0, 2**53),
        read_state(body["query"], services.uploads, VIEWS),
    )
    explore = state.view == "explore"
    if explore and state.show != "otoc":  # entanglement is too slow to follow a drag
        return None
    pin, scenes = state.pin if explore else None, state.pair_scenes() if explore else [state.scene]
    jobs: Any = services.scheduler.watch(viewer, sequence, [_job(scene, services) for scene in scenes]) or []
    try:
        WAITING.wait(services.scheduler, viewer, sequence, lambda: all(job.done for job in jobs), PATIENCE_SECONDS)
    finally:
        services.scheduler.watch(viewer, sequence, [])
    if not jobs or any(job.result is None for job in jobs):
        return None
    pictures = [_picture(scene, job.result) for scene, job in zip(scenes, jobs, strict=True)]
    frame = state.zoom or shared_frame(pictures, state.scale)
    if pin and not state.zoom:  # the pinned cone stays as it is, on axes that hold both
        frame = 0.5, max(frame[1], pin.ensemble.source.n + 0.5), 0.0, max(frame[3], float(pin.ensemble.times[-1]))
    subplots = ["2"] if pin else ["", "2"]
    parts = [_cells(picture, state.scale, frame, MAX_CELLS // (len(pictures) + bool(pin))) for picture in pictures]
    placed = [layout | {"subplot": subplot} for (layout, _), subplot in zip(parts, subplots, strict=False)]
    header = json.dumps({"pictures": placed, "frame": list(map(float, frame)), "system": state.scene.identity}).encode()
    return b"".join([len(header).to_bytes(4), header, *(cells for _, cells in parts)])
