"""A server on a thread of someone else's program, whose settings it leaves alone."""

import dataclasses
import html
import socket
import threading
from contextlib import ExitStack
from typing import Any
from urllib.parse import urlencode

from waitress import create_server, wasyncore

from otocdash.compute.settings import Settings
from otocdash.errors import InputError
from otocdash.systems.formula.model import Formula
from otocdash.systems.model import Model, System, listed, renew_definitions
from otocdash.web.app import create_app
from otocdash.web.link.formula import TAKEN, formula_query
from otocdash.web.server.capacity import WAITING, Capacity, make_room
from otocdash.web.server.hosts import KnownHosts
from otocdash.web.server.listening import LOOKAHEAD
from otocdash.web.server.reach import Reach
from otocdash.web.uploads.store import Uploads

HOST, HEIGHT = "127.0.0.1", 820
_REMEDY = "call od.dashboard(address='https://NAME/proxy/{port}/'), or set OTOCDASH_ALLOW_HOSTS=NAME before the call"
CAPACITY = Capacity(threads=16, connections=40)  # one person's tabs, within the lowest usual limit on open files


def check_shown(model: Model | System | None) -> None:
    for name in sorted(TAKEN & model.parameters().keys()) if isinstance(model, Model) else ():
        raise InputError(f"{name} is a field of the link, and cannot be a parameter here. Rename it, say to {name}0.")


def _query(model: Model | System | None, uploads: Uploads) -> str:
    if model is None:
        return ""
    if isinstance(model, Formula):
        return f"?{formula_query(model)}"
    if isinstance(model, Model):
        return "?" + urlencode({"model": model.key} | model._settings())
    return f"?file={uploads.hold(model).key}"


class Dashboard:
    """A running page. `url` is its address as the browser needs it, and `port` where it listens."""

    def __init__(self, model: Model | System | None, shell: Any, reach: Reach) -> None:
        self._stopping, self._colab = threading.Event(), reach.colab
        with ExitStack() as cleanup:
            listener = cleanup.enter_context(socket.create_server((HOST, 0)))
            self.port: int = listener.getsockname()[1]
            address, prefix, hosts = (text.replace("{port}", str(self.port)) for text in reach[:3])
            if isinstance(model, Model) and not isinstance(model, Formula):
                cleanup.enter_context(listed(type(model)))
            renew_definitions()
            if shell:  # any cell may change a function or a value that a user's class reads
                shell.events.register("post_run_cell", self._after_cell)
                cleanup.callback(shell.events.unregister, "post_run_cell", self._after_cell)
            cleanup.callback(setattr, WAITING, "seats", WAITING.seats)
            WAITING.seats = CAPACITY.seats
            settings = dataclasses.replace(Settings.read({}), prefix=prefix, token="")
            app = create_app(settings)
            app.server.wsgi_app = KnownHosts(app.server.wsgi_app, f"{hosts},{settings.allow_hosts}", _REMEDY)
            services = app.server.extensions["otocdash"]
            cleanup.callback(services.warmup.thread.join)
            cleanup.callback(services.close)
            self._query = _query(model, services.uploads)
            self.url = address + self._query
            sockets: dict[int, Any] = {}
            server = create_server(
                app.server,
                map=sockets,
                sockets=[listener],
                threads=CAPACITY.threads,
                connection_limit=CAPACITY.connections + 1,
                channel_request_lookahead=LOOKAHEAD,
                max_request_body_size=64 * 10**6,
            )
            # These run last to first: hang up, end the requests' waits, then end their threads.
            cleanup.callback(wasyncore.close_all, sockets)
            cleanup.callback(server.task_dispatcher.shutdown)
            cleanup.callback(services.scheduler.close)
            thread = threading.Thread(target=self._serve, args=(sockets,), name="otocdash", daemon=True)
            thread.start()
            cleanup.callback(thread.join)
            cleanup.callback(self._stopping.set)
            self._cleanup = cleanup.pop_all()

    def _after_cell(self, result: object) -> None:
        renew_definitions()

    def _serve(self, sockets: dict[int, Any]) -> None:
        while not self._stopping.is_set():
            make_room(sockets, CAPACITY.connections)
            wasyncore.loop(timeout=0.1, use_poll=True, map=sockets, count=1)
        for channel in list(sockets.values()):
            if hasattr(channel, "requests"):
                channel.handle_close()

    def _announce(self) -> None:
        """In a notebook, where the handle is not shown unless it is a cell's last value."""
        if self._colab:
            from google.colab import output

            output.serve_kernel_port_as_iframe(self.port, path=f"/{self._query}", height=HEIGHT)
        else:
            print(f"otocdash is at {self.url}", flush=True)

    def wait(self) -> None:
        """Until it is stopped."""
        while not self._stopping.wait(0.2):  # on Windows, Ctrl-C does not end a wait
            pass

    def stop(self) -> None:
        """Close the port and end the threads."""
        self._cleanup.close()

    def __repr__(self) -> str:
        return "Dashboard(stopped)" if self._stopping.is_set() else f"Dashboard({self.url})"

    def _repr_html_(self) -> str | None:
        if self._stopping.is_set() or self._colab:
            return None
        url = html.escape(self.url)
        return (
            f'<iframe src="{url}" title="otocdash" allow="clipboard-write" '
            f'style="width:100%;height:{HEIGHT}px;border:0">'
            f'</iframe><a href="{url}" target="_blank">Open in a tab of its own</a>'
        )
