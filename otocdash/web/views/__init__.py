"""One module for each view of the page."""

from otocdash.figures.common.look import Look
from otocdash.figures.common.printing import SIZES, print_look
from otocdash.web.link.state import AXIS_FIELDS, read_state
from otocdash.web.panels.services import Services
from otocdash.web.panels.view import View
from otocdash.web.views.check import CheckView
from otocdash.web.views.explore import ExploreView
from otocdash.web.views.paper import PaperView
from otocdash.web.views.simulation import SimulationView

VIEWS: dict[str, type[View]] = {
    "explore": ExploreView,
    "simulate": SimulationView,
    "check": CheckView,
    "paper": PaperView,
}


def view_for(query: str, services: Services, look: Look) -> View:
    state = read_state(query, services.uploads, VIEWS)
    size = state.link.choice("size", "screen", SIZES)  # of the figures in files
    view = VIEWS[state.view](state, services, print_look(size) if look.paper else look)
    state.link.report_unread([*AXIS_FIELDS, *(name for kind in VIEWS.values() for name in kind.fields)])
    return view
