"""The commands that run and look after a server. They import Dash late, as it takes a second."""

import argparse
import gc
from collections.abc import Hashable, Iterator
from contextlib import closing
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from otocdash.analysis.checks.paper import POINTS, point_query
from otocdash.cli.options import SWEEP_SETTINGS, add_settings
from otocdash.cli.running import progress_bar, run_jobs
from otocdash.compute.cache import Cache
from otocdash.compute.job import Job
from otocdash.compute.settings import Settings
from otocdash.compute.warmup import compile_kernels, start_compilers
from otocdash.errors import InputError
from otocdash.figures.common.look import Look
from otocdash.systems.model import MODELS


def serve(options: argparse.Namespace) -> None:
    start_compilers()
    gc.disable()  # what is imported lasts, and searching it for garbage only delays the page
    from otocdash.web.app import create_app
    from otocdash.web.server import listening

    gc.freeze()
    gc.enable()
    settings = Settings.read(vars(options))
    listening.serve(create_app(settings), settings)


def _lecture_links() -> Iterator[str]:
    from otocdash.web.tour.steps import STEPS, step_query

    yield from (f"{point_query(phase)}&observable={letter}" for phase in POINTS for letter in "XZY")
    yield from (f"model={key}" for key in MODELS)
    yield from map(step_query, STEPS)
    yield "view=paper"


def warm(options: argparse.Namespace) -> None:
    from otocdash.web.panels.services import Services
    from otocdash.web.views import view_for

    compile_kernels()
    if options.kernels_only:
        return
    queries = [urlsplit(link).query if "?" in link or "://" in link else link for link in options.links]
    with closing(Services(Settings.read(vars(options)))) as services:
        jobs: dict[Hashable, Job] = {}
        for query in queries or _lecture_links():
            fields = [field for field in parse_qsl(query, keep_blank_values=True) if field[0] != "token"]
            view = view_for(urlencode(fields), services, Look())
            for problem in (*view.state.link.problems.values(), *view.refusals.values()):
                raise InputError(f"The link ?{urlencode(fields)} cannot be warmed. {problem}")
            jobs |= {job.key: job for job in view.jobs.values() if job.cached}
        with progress_bar("warming", len(jobs), "results") as bar:
            for job in jobs.values():
                run_jobs(services.scheduler, [job], lambda _: bar.update(0))
                bar.update()
    cache(argparse.Namespace(**vars(options), action="show", uploads=False))


def cache(options: argparse.Namespace) -> None:
    settings = Settings.read(vars(options))
    held = Cache(settings.cache_dir, settings.cache_bytes)
    stores = {"light cones": held.cones, "tiles": held.tiles, "uploaded files": held.uploads}
    print(f"The cache is in {settings.cache_dir}")
    for name, store in stores.items():
        if options.action == "clear" and (options.uploads or store is not held.uploads):
            store.clear()
        entries, size = store.usage()
        print(f"{name:>16}: {entries:>7,} entries, {size / 1e6:>7,.1f} of {store.size_limit / 1e6:,.0f} MB")


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("serve", help="run the dashboard", description="Run the dashboard until Ctrl-C.")
    add_settings(parser)
    parser.set_defaults(run=serve)

    description = "Fill the cache before a lecture: by default with the examples, the tour and the paper's figures."
    parser = commands.add_parser("warm", help="fill the cache ahead of time", description=description)
    parser.add_argument("links", nargs="*", metavar="LINK", help="links of the page, to warm instead")
    parser.add_argument("--kernels-only", action="store_true", help="only compile the numerical kernels")
    add_settings(parser, SWEEP_SETTINGS)
    parser.set_defaults(run=warm)

    parser = commands.add_parser("cache", help="show or clear the cache", description="Show or clear the cache.")
    parser.add_argument("action", nargs="?", choices=("show", "clear"), default="show", help="(default: show)")
    parser.add_argument("--uploads", action="store_true", help="clear the uploaded files too, which breaks their links")
    add_settings(parser, ("cache_dir", "cache_gb"))
    parser.set_defaults(run=cache)
