"""One module for each view of the page."""

from otocdash.web.panel import View
from otocdash.web.views.explore import ExploreView

VIEW_CLASSES: dict[str, type[View]] = {"explore": ExploreView}
