"""One module for each view of the page."""

from otocdash.figures.look import Look
from otocdash.web.panel import View
from otocdash.web.services import Services
from otocdash.web.state import read_state
from otocdash.web.views.check import CheckView
from otocdash.web.views.explore import ExploreView
from otocdash.web.views.paper import PaperView
from otocdash.web.views.simulate import SimulateView

VIEW_CLASSES: dict[str, type[View]] = {
    "explore": ExploreView,
    "simulate": SimulateView,
    "check": CheckView,
    "paper": PaperView,
}


def view_for(query: str, services: Services, look: Look) -> View:
    state = read_state(query, services.uploads)
    return VIEW_CLASSES[state.view](state, services, look)
