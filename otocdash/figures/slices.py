"""The two slices through a point of a picture."""

import math
from collections.abc import Sequence

import numpy as np

from otocdash.analysis.cone.cone import nearest_step
from otocdash.figures.common.look import Figure, Look, grid_of, line
from otocdash.figures.common.picture import (
    LOG_FLOOR,
    Picture,
    most_entropy,
    on_one_axis,
    pooled,
    shared_frame,
)
from otocdash.figures.common.printing import as_text
from otocdash.figures.common.time_axis import time_axis, time_text
from otocdash.figures.cone import site_axis


def slices_figure(pictures: Sequence[Picture], look: Look, scale: str, site: int, time: float) -> Figure:
    """√C, or the entropy, against time at `site`, and against site at `time`."""
    pictures = on_one_axis(pictures)
    frame, entropy = shared_frame(pictures, scale), most_entropy(pictures)
    pictures = [picture.on_scale(scale) for picture in pictures]
    log, moments = pictures[0].log_time, set()
    in_time, in_space = [], []
    for picture, colour in zip(reversed(pictures), (look.accent, look.muted), strict=False):
        has_site, name = site <= picture.n, picture.label.name
        if has_site:
            shown = slice(picture.first_row, None)
            history, times = pooled(picture.on_sites(site, site, shown)[:, 0], 2000, 0, picture.times[shown], log)
            in_time.append(line(times, history, colour, name))
        if time <= picture.times[-1]:
            step, last = nearest_step(picture.times, time), min(picture.n, int(frame[1]))
            first = min(last, math.ceil(frame[0]))
            moments.add(float(picture.times[step]))
            row = picture.on_sites(first, last, slice(step, step + 1))[0]
            profile, sites = pooled(row, 2000, 0, np.arange(first, last + 1))
            in_space.append(
                line(sites + 0.5 if picture.of_cuts else sites, profile, colour, name, showlegend=not has_site)
            )
    clock = " or ".join(dict.fromkeys(picture.clock for picture in pictures))
    qubits = pictures[0].qubits if all(picture.qubits == pictures[0].qubits for picture in pictures) else ()
    qubit = f" ({as_text(qubits[site - 1])})" if site <= len(qubits) else ""
    # Log-spaced rows lie far apart, and two pictures need not have the same ones.
    moment = " and ".join(dict.fromkeys(map(time_text, sorted(moments or {time})))) if log else f"{time:g}"
    along = time_axis(look, clock, frame[2], frame[3], True) if log else look.axis(clock)
    quantity, most = ("S (nats)", entropy) if entropy else ("√C", 1)
    up = look.axis(quantity, range=[0, 1.05 * most])
    up = look.log_axis(quantity, LOG_FLOOR, math.log10(most) + 0.3) if scale == "log" else up
    parts = [
        {"data": data, "layout": {"xaxis": across, "yaxis": axis, "annotations": [look.heading(title)]}}
        for data, across, axis, title in (
            (in_time, along, up, f"{'at the cut after' if entropy else 'at'} site {site}{qubit}"),
            (
                in_space,
                site_axis(look, frame, qubits),
                up | {"title": None},
                f"at {'t =' if clock == 'time' else clock} {moment}",
            ),
        )
    ]
    figure = grid_of(parts, 2, look.layout(top=1.8), (0.17 if look.narrow or look.large else 0.12, 0))
    return figure | {"layout": look.with_legend_below(figure["layout"])} if len(pictures) > 1 else figure
