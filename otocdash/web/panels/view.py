"""What a view is made of: jobs to wait for, and panels that the browser is sent when they change."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.diagrams.grid import Grid
from otocdash.compute.job import Job
from otocdash.errors import InputError
from otocdash.figures.common.look import Figure, Look
from otocdash.results.base import Result
from otocdash.results.provenance import Facts, Sources
from otocdash.web.link.fields import Link
from otocdash.web.link.state import State
from otocdash.web.panels.services import Services


class Panel(NamedTuple):
    """One property of one Dash component. `build` runs only if the browser lacks this `version`."""

    id: str
    version: object  # anything whose repr changes when the content does
    build: Callable[[], Any]
    property: str = "children"
    structural: bool = False  # holds controls or other panels, and so is put in place first


def text_panel(id: str, text: str) -> Panel:
    return Panel(id, text, lambda: text)


def figure_panel(id: str, version: object, build: Callable[[], Figure]) -> Panel:
    def keeping_the_tool() -> Figure:
        """Plotly goes back from Pan to Zoom whenever this revision changes, and by default it follows the axes'."""
        figure = build()
        modebar = figure["layout"].get("modebar", {}) | {"uirevision": "kept"}
        return figure | {"layout": figure["layout"] | {"modebar": modebar}}

    return Panel(id, version, keeping_the_tool, "figure")


def script_panel(id: str, version: object, build: Callable[[], Any]) -> Panel:
    """Data for the page's script that listens to `id`."""
    return Panel(id, version, build, "forScript")


class Export(NamedTuple):
    """A row of the download menu."""

    label: str
    files: dict[str, Callable[[], bytes | Iterable[bytes]]]  # by extension; whole, or in chunks
    job: str | tuple[str, ...] = ""  # it needs the jobs whose names start with this, or with one of these
    sources: Callable[[], Sources] = dict  # what made it, once those jobs are done


class View(ABC):
    """One request's work for one view. `jobs` holds its own jobs at first, and the shared ones once watched."""

    title: ClassVar[str]  # of its tab
    help: ClassVar[str]
    fields: ClassVar[tuple[str, ...]] = ()  # of the link, which other views leave alone
    has_controls = True  # whether it follows the sidebar

    def __init__(self, state: State, services: Services, look: Look) -> None:
        self.state, self.services, self.look = state, services, look
        self.jobs: dict[str, Any] = {}
        self.paused: list[Job] = []
        self.refusals: dict[str, str] = {}
        self.read_fields(state.link)
        for name, make in self.wanted_jobs().items():
            try:
                self.jobs[name] = make()
            except InputError as error:
                self.refusals[name] = str(error)

    def read_fields(self, link: Link) -> None:  # noqa: B027  (most views have none)
        """Read the view's own `fields`."""

    @staticmethod
    @abstractmethod
    def layout() -> Any:
        """The view's components, before any panel has arrived."""

    @abstractmethod
    def wanted_jobs(self) -> Mapping[str, Callable[[], Job]]:
        """How to make each job. One that raises InputError becomes a message, and the others go ahead."""

    @abstractmethod
    def panels(self) -> Iterator[Panel]:
        """The panels as they stand. A panel left out stays on the screen as it was."""

    @abstractmethod
    def exports(self) -> dict[str, Export]:
        """What can be downloaded, by file name."""

    @abstractmethod
    def script(self) -> str:
        """Python that computes the view's numbers."""

    def ensemble(self) -> Ensemble:
        """The dynamics that the view shows."""
        return self.state.scene.ensemble

    def facts(self, result: Result | None = None, **reading: Any) -> Facts:
        """What made `result`, or else the dynamics. Only the page knows the name of an uploaded file."""
        upload = self.state.scene.upload
        return (result._facts(**reading) if result else self.ensemble().describe()) | (
            {"file": upload.name} if upload else {}
        )

    def pausable(self, job: Job) -> Job:
        """Let the job rest while this page is paused."""
        self.paused += [job] * self.state.paused
        return job

    def sweep_job(self, sweep: Grid) -> Job:
        return self.pausable(self.services.sweep_job(sweep))

    def waiting_text(self, usual: str = "Computing…") -> str:
        if self.services.warmup.compiling:
            return "Compiling the numerical kernels. This is done on the first launch only."
        return usual
