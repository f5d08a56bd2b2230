"""The link's times: the horizon `t_max`, and whether `time-axis` is linear or logarithmic."""

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.errors import InputError
from otocdash.systems.model import MAX_SEED, MAX_STEPS, Model, System
from otocdash.systems.setup import USUAL_HORIZON, log_times
from otocdash.systems.timeline.periods import period_of
from otocdash.systems.timeline.times import LATEST
from otocdash.web.link.fields import Link

TIME_AXES = ("linear", "log")
LOG_HORIZON, LOG_TIMES = 1e8, 65  # seven times to a decade, so that each power of ten is a row
LABEL = "The horizon t_max"


def _logarithmic(link: Link, source: Model | System, step: float, seed: int) -> Ensemble:
    """A file is followed to its own end unless the link names another, and a model as far as it cheaply goes."""
    plain = Ensemble(source, step, seed)
    if isinstance(source, Model):
        usual = USUAL_HORIZON if period_of(source, seed, LOG_HORIZON).obstacle else LOG_HORIZON
    else:
        usual, step = float(source.times[-1]), float(source.times[:2].max())
    t_max = link.number("t_max", usual, step, LATEST, LABEL)
    if "t_max" not in link.given and usual == LOG_HORIZON:
        link.texts["t_max"] = f"{usual:g}".replace("e+0", "e")  # its box has no room for eight zeros
    try:
        times = log_times(plain, t_max, LOG_TIMES)
    except InputError as error:
        link.problems["t_max"] = f"{error} The page uses the default, {usual:g}, instead."
        link.used["t_max"], times = f"{usual:.12g}", log_times(plain, usual, LOG_TIMES)
    return Ensemble(source, seed=seed, at=times)


def read_horizon(link: Link, source: Model | System, step: float) -> Ensemble:
    """Only Explore has a logarithmic axis. The other views take every step, and stop at the usual horizon."""
    seed = link.integer("seed", 0, 0, MAX_SEED)
    if link.choice("time-axis", "linear", TIME_AXES) == "log":
        try:
            ensemble = _logarithmic(link, source, step, seed)
            return ensemble if link.given.get("view", "explore") == "explore" else ensemble.stepped()
        except InputError as error:
            link.problems["time-axis"] = f"{error} The page uses a linear axis instead."
            link.used["time-axis"] = "linear"
    return Ensemble(source, link.number("t_max", USUAL_HORIZON, step, MAX_STEPS * step, LABEL), seed)
