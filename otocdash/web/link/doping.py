"""The link of a model whose cone is the mean over all its circuits: its samples, and what a mean cannot give."""

from otocdash.analysis.doping.sampling import SAMPLES
from otocdash.web.link.fields import Link

SAMPLES_FIELD, MAX_SAMPLES = "mean-samples", 10**7
_CANNOT = {  # the values that ask for it, the reason, and what the page does instead
    "show": (("entropy", "operator"), "knows no single circuit, and so no entanglement", "shows the cone"),
    "average": (("geometric",), "knows no single circuit, and so no geometric mean", "takes the arithmetic one"),
    "time-axis": (("log",), "must take every layer", "uses a linear axis"),
    "colour": (("m", "diffusion", "length"), "is judged by its front", "colours the tiles by its velocity"),
}
# These are dropped on the way to or from such a model.
MEAN_FIELDS = (*_CANNOT, SAMPLES_FIELD, "initial", "long_t_max", "long_realizations")


def refuse_for_a_mean(link: Link) -> None:
    """Before these fields are read."""
    link.defaults |= {"average": "arithmetic", "colour": "velocity"}
    for name, (values, reason, instead) in _CANNOT.items():
        if link.given.get(name) in values:
            del link.given[name]
            link.problems[name] = f"The mean over doped circuits {reason}. The page {instead} instead."


def read_samples(link: Link) -> int:
    return link.integer(SAMPLES_FIELD, SAMPLES, 1, MAX_SAMPLES, "The number of samples")
