"""What every result can do."""

from functools import singledispatch
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@singledispatch
def figure_of(result: object, **options: Any) -> "Figure":
    """The standard figure of a result. The figures layer, which lies above this one, registers each kind."""
    raise TypeError(f"No figure is registered for {type(result).__name__}.")


class Result:
    def plot(self, **options: Any) -> "Figure":
        """The result as a Plotly figure."""
        return figure_of(self, **options)
