"""The commands that run and look after a server."""

import argparse
import dataclasses
from collections.abc import Collection
from typing import Any

from otocdash.compute.settings import Settings


def add_settings(parser: argparse.ArgumentParser, names: Collection[str] | None = None) -> None:
    group = parser.add_argument_group("settings", "each can also be set as OTOCDASH_NAME, such as OTOCDASH_CACHE_DIR")
    defaults = Settings()
    for field in dataclasses.fields(Settings):
        if names is None or field.name in names:
            default = str(getattr(defaults, field.name)).replace("%", "%%") or "none"
            group.add_argument(
                f"--{field.name.replace('_', '-')}", help=f"{field.metadata['help']} (default: {default})"
            )


def serve(options: argparse.Namespace) -> None:
    from otocdash.web import app, server  # Dash takes a second to import

    settings = Settings.read(vars(options))
    server.serve(app.create_app(settings), settings)


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("serve", help="run the dashboard", description="Run the dashboard until Ctrl-C.")
    add_settings(parser)
    parser.set_defaults(run=serve)
