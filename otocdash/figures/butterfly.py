"""An operator's front in doped circuits: its position and width, and the straight line of its velocity."""

import numpy as np

from otocdash.analysis.doping.butterfly import Butterfly, summary
from otocdash.figures.common.look import PHASE_COLOURS, Figure, Look, line
from otocdash.figures.common.printing import print_look, sized


def front_figure(front: Butterfly, look: Look) -> Figure:
    times, has_velocity = front.times, not np.isnan(front.velocity)
    data = [
        line(times, front.position, PHASE_COLOURS["ballistic"], "position", width=2.5),
        line(times, front.width, PHASE_COLOURS["diffusive"], "width", width=2.5),
    ]
    if has_velocity:
        data.append(line(times, front.velocity * times, look.ink, "v<sub>B</sub>t", width=1.3, dash="dash"))
    layout = look.layout(
        top=2,
        xaxis=look.log_axis("layer", -0.03, np.log10(times[-1]) + 0.03),
        yaxis=look.log_axis("sites", -0.7, np.log10(max(1, front.position.max())) + 0.2),
        **look.legend(),
    )
    if look.paper:
        title = summary(front).replace("_B", "<sub>B</sub>") if has_velocity else "no velocity"
        layout["annotations"] = [look.heading(title)]
    return {"data": data, "layout": layout}


def plot(front: Butterfly, size: str) -> Figure:
    look = print_look(size)
    return sized(front_figure(front, look), look)
