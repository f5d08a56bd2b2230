"""Shortened flags that were once unique. They keep their meaning, though newer flags start in the same way."""

from collections.abc import Collection

_HORIZON, _BETA = {"--t": "--t-max"}, {"--b": "--beta", "--be": "--beta"}
_MEANINGS = {
    "cone": _HORIZON | _BETA,
    "sweep": _HORIZON | _BETA | {"--g": "--gamma", "--w": "--workers"},
    "transport": _HORIZON,
    "entanglement": _HORIZON | _BETA | {"--p": "--potential"},
    "simulate": {"--w": "--window"},
}


def spelled_out(arguments: list[str], letters: Collection[str]) -> list[str]:
    """--w stays if the system has that parameter: the Heisenberg chain, or a formula with it among its `letters`."""
    meanings = dict(_MEANINGS.get(arguments[0], {}) if arguments else {})
    if "w" in letters or "heisenberg" in (argument.rpartition("=")[2] for argument in arguments):
        meanings.pop("--w", None)
    parts = (argument.partition("=") for argument in arguments)
    return [meanings.get(name, name) + sign + value for name, sign, value in parts]
