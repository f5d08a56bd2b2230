"""How many tiles of each built-in model's default diagram name no phase, and why. It takes some minutes.

With a folder as argument the diagrams are kept there, and those that it already holds are only read.
"""

import sys
from collections import Counter
from pathlib import Path

import otocdash as od
from otocdash.systems.model import MODELS, Model

TILES_A_SIDE = 12  # as in the page


def default_diagram(model: Model, path: Path | None) -> od.PhaseDiagram:
    if path and path.exists():
        return od.load(path)
    x, y = ((name, model.parameters()[name].grid(TILES_A_SIDE)) for name in model.diagram_axes)
    diagram = od.phase_diagram(model, "X", x, y)
    if path:
        diagram.save(path)
    return diagram


def main() -> None:
    for key, kind in MODELS.items():
        if kind()._without_interaction():  # its tiles name no phase
            continue
        diagram = default_diagram(kind(), Path(sys.argv[1], f"{key}.npz") if sys.argv[1:] else None)
        causes = Counter(diagram.caveat[diagram.phase == "undetermined"].tolist())
        print(f"{kind.title}: {causes.total()} of {diagram.m.size} undetermined, {causes.total() / diagram.m.size:.0%}")
        for cause, count in causes.most_common():
            print(f"    {count:3} {cause}")


if __name__ == "__main__":
    main()
