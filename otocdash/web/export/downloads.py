"""Taking a view's results away: the menu, and the files behind it."""

import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any

from dash import html

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.compute.errands import Gone
from otocdash.errors import InputError, choice
from otocdash.figures.common.look import Figure
from otocdash.figures.common.printing import captioned
from otocdash.readers.files import check_size
from otocdash.readers.tables import drive_as_csv
from otocdash.results.archive import npz_bytes
from otocdash.results.base import Result
from otocdash.results.provenance import Sources, file_stem, with_columns
from otocdash.results.writing import Table, csv_chunks
from otocdash.systems.drive import Drive
from otocdash.web.panels.encoding import to_json
from otocdash.web.panels.view import Export, Panel, View
from otocdash.web.widgets import action, button, segments
from otocdash.work.checkpoints import checkpoint

PATIENCE_SECONDS = 12
IN_MEMORY = 10**6  # bytes
MAX_ROWS = 2_500_000
SIZE_BUTTONS = {
    "screen": ("Screen", "For slides and notebooks."),
    "one-column": ("1 column", "86 mm wide, with type of 8 points or more."),
    "two-column": ("2 columns", "178 mm wide, with type of 8 points or more."),
}
BUTTONS = {"csv": ("csv",), "npz": ("npz",), "json": ("svg", "png")}  # the browser turns a figure into its images


def export_of(
    label: str,
    job: str | tuple[str, ...],
    sources: Callable[[], Sources],
    result: Callable[[], Result] | None = None,
    table: Callable[[], Table] | None = None,
    figure: Callable[[], Figure] | None = None,
) -> Export:
    files: dict[str, Callable[[], bytes | Iterable[bytes]]] = {}
    if table:
        files["csv"] = lambda: csv_chunks(with_columns(table(), sources()))
    if result:
        files["npz"] = lambda: npz_bytes(result())
    if figure:
        files["json"] = lambda: to_json(captioned(figure(), sources())).encode()
    return Export(label, files, job, sources)


def figure_only(export: Export) -> Export:
    return export._replace(files={"json": export.files["json"]})


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"A CSV from this page may have {MAX_ROWS:,} rows; this one needs {rows:,}. Take the NPZ.")


def _drive_csv(ensemble: Ensemble) -> bytes:
    check_size(10 * ensemble.steps * ensemble.source.n)
    drive = ensemble.system(0)
    if not isinstance(drive, Drive):
        raise InputError("Only a drive can be written as a table; this model builds a circuit.")
    data = drive_as_csv(drive).encode()
    check_size(len(data))  # or it could not be read back
    return data


def _system_exports(view: View) -> dict[str, Export]:
    scene = view.state.scene

    def sources() -> Sources:
        return {"": view.facts()}

    if (upload := scene.upload) and upload.data:
        extension = "npz" if upload.data.startswith(b"PK") else "csv" if isinstance(upload.system, Drive) else "qasm"
        return {"system": Export("The file itself", {extension: lambda: upload.data}, sources=sources)}
    if isinstance(scene.ensemble.source, Drive):
        return {"system": Export("The drive itself", {"csv": lambda: _drive_csv(view.ensemble())}, sources=sources)}
    if scene.model and hasattr(scene.model, "dt"):
        return {
            "drive": Export("Drive of realization 1", {"csv": lambda: _drive_csv(view.ensemble())}, sources=sources)
        }
    return {}


def _exports(view: View) -> dict[str, Export]:
    return view.exports() | (_system_exports(view) if view.has_controls else {})


def _size_row(view: View) -> Any:
    chosen = view.state.link.used["size"]
    buttons = [
        button(
            label,
            f"size={size * (size != 'screen')}",
            help,
            pressed=f"size={size}",
            aria_pressed=str(size == chosen).lower(),
        )
        for size, (label, help) in SIZE_BUTTONS.items()
    ]
    return html.Div([html.Span("Figure size"), segments("Figure size", *buttons)], className="row")


def menu_panels(view: View) -> Iterator[Panel]:
    rows = {name: (export.label, list(export.files)) for name, export in _exports(view).items()}

    def offer(name: str, label: str, stored: list[str]) -> Any:
        buttons = [
            action(kind.upper(), "download", f"{label} as {kind.upper()}.", data_file=f"{name}.{source}", data_as=kind)
            for source in stored
            for kind in BUTTONS.get(source, (source,))
        ]
        return html.Div([html.Span(label), html.Div(buttons, className="segments")], className="row")

    yield Panel("downloads", rows, lambda: [*(offer(name, *entry) for name, entry in rows.items()), _size_row(view)])


def _written(make: Callable[[], bytes | Iterable[bytes]]) -> IO[bytes]:
    """A large file waits for its reader on the disk."""
    file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115  (the response closes it)
    made = make()
    for chunk in [made] if isinstance(made, bytes) else made:
        file.write(chunk)
        checkpoint()
    return file


def download(view: View, name: str, extension: str, gone: Gone) -> tuple[IO[bytes], str]:
    """The file and its name. A phase diagram comes as far as it has got; anything else is waited for."""
    exports, errands, viewer = _exports(view), view.services.errands, uuid.uuid4().hex
    export = exports[choice("The download", name, exports)]
    make = export.files[choice("Its format", extension, export.files)]
    needed = {label: job for label, job in view.jobs.items() if export.job and label.startswith(export.job)}
    for label, refusal in view.refusals.items():
        if export.job and label.startswith(export.job):
            raise InputError(refusal)
    try:
        jobs = errands.wait_for(viewer, list(needed.values()), gone, PATIENCE_SECONDS)
    finally:
        view.services.scheduler.forget(viewer)
    if jobs is None:
        raise InputError("That result is still being computed. Try again when it is complete.")
    view.jobs |= dict(zip(needed, jobs, strict=True))
    size = view.state.link.used["size"]
    ending = f"_{size}" * (extension == "json" and size != "screen")
    file = errands.run("download", viewer, 2 * sum(job.size for job in jobs), partial(_written, make), gone)
    return file, f"{file_stem(name, export.sources())}{ending}.{extension}"
