"""One module for each view of the page."""

from otocdash.web.panel import View
from otocdash.web.views.explore import ExploreView
from otocdash.web.views.simulate import SimulateView

VIEW_CLASSES: dict[str, type[View]] = {"explore": ExploreView, "simulate": SimulateView}
