"""A real server in its own process, and a real Chromium. The benchmarks use these too."""

import base64
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

from otocdash.compute import scheduler
from otocdash.compute.settings import Settings
from otocdash.web.app import create_app

OVERPRINTS = """plot => {
  const boxes = query =>
    [...plot.querySelectorAll(query)].map(node => [node.textContent, node.getBoundingClientRect()]);
  const texts = boxes('.main-svg text:not(.hoverlayer *)').filter(([text, box]) => text.trim() && box.width);
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
  const [[, sheet]] = boxes('.main-svg'), found = [];
  texts.forEach(([text, box], index) => {
    for (const [name, other] of texts.slice(0, index)) if (meet(box, other)) found.push(`${text} on ${name}`);
    if (box.left < sheet.left - 1 || box.right > sheet.right + 1 || box.bottom > sheet.bottom + 1)
      found.push(`${text} spills`);
  });
  for (const [, legend] of boxes('.legend .bg'))
    if (boxes('.nsewdrag').some(([, area]) => meet(legend, area))) found.push('legend on a plot');
  return found;
}"""


def eventually(condition, seconds=90):
    """Wait for `condition()` to give something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        return holder.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    def __init__(self, cache_dir, *flags, port=0, environment=None, command=(sys.executable, "-m", "otocdash")):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        clean = {name: value for name, value in os.environ.items() if not name.startswith("OTOCDASH_")}
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "serve", "--port", str(port), "--cache-dir", str(cache_dir), *flags],
                stdout=log,
                stderr=log,
                cwd=self._folder.name,
                env=clean | (environment or {}),
            )
        eventually(lambda: "otocdash is at" in self.log or self.process.poll() is not None)
        found = re.search(r"is at (http://.*:(\d+)/\S*)", self.log)
        assert found, self.log
        self.url, self.port = found[1], int(found[2])

    @property
    def log(self):
        return self._log.read_text()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(20)
        self._folder.cleanup()


class Cluster:
    """A Dask scheduler and two workers, each a process on loopback."""

    def __init__(self, cleanup, folder):
        from distributed import Client

        self._cleanup, self._folder, port = cleanup, folder, free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self._start("scheduler", "--port", str(port))
        self.workers = [self._start("worker", self.address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        self.client = cleanup.enter_context(Client(self.address, timeout=60, set_as_default=False))
        self.client.wait_for_workers(2, timeout=60)

    def _start(self, *arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *local], cwd=self._folder, stderr=subprocess.DEVNULL
        )
        self._cleanup.enter_context(process)
        self._cleanup.callback(process.kill)
        return process


@contextmanager
def running_app(cache_dir, **settings):
    """The Flask app, with its workers."""
    with ThreadPoolExecutor(1) as thread:  # Dash reads the source of its whole call stack, and pytest's is deep
        app = thread.submit(create_app, Settings(cache_dir=cache_dir, **settings)).result().server
    try:
        with mock.patch.multiple(scheduler, COURTESY_SECONDS=0, STARTING_SECONDS=0):  # no browser needs a core
            yield app
    finally:
        app.extensions["otocdash"].close()


def decoded(array):
    """The flat values of an array in a reply."""
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])


class Visitor:
    """Makes the page's requests without a browser. `post(path, body)` returns the decoded reply."""

    def __init__(self, post):
        self._post, self.screen = post, {}
        self._question = {"tab": uuid.uuid4().hex, "sequence": 0, "have": {}, "mark": ""}

    @classmethod
    def of(cls, url):
        def post(path, body):
            request = urllib.request.Request(
                url + path, json.dumps(body).encode(), {"Content-Type": "application/json"}
            )
            with urllib.request.urlopen(request, timeout=60) as response:
                return json.load(response)

        return cls(post)

    @classmethod
    def inside(cls, app):
        client = app.test_client()
        return cls(lambda path, body: client.post(f"/{path}", json=body).json)

    def ask(self, query):
        self._question["sequence"] += 1
        reply = self._post("api/update", self._question | {"query": query})
        if not reply.get("superseded"):
            self._question |= {"have": reply["have"], "mark": reply["mark"]}
            self.screen |= reply["structure"] | reply["panels"]
        return reply

    def open(self, query):
        """Ask with a blank screen, in the same tab, so that the last link's work ends."""
        self.screen = {}
        self._question |= {"have": {}, "mark": ""}
        return self.ask(query)

    def settle(self, query):
        """A test that is about the long chain gives `long_t_max`; the others do not wait for its usual run."""
        query = query if "long_t_max" in query else f"{query}&long_t_max=10"
        return eventually(lambda: (reply := self.ask(query)).get("done") and reply)

    def text(self, panel):
        return json.dumps(self.screen[panel], ensure_ascii=False)

    def words(self, panel):
        """What a panel says, without its markup."""

        def parts(node):
            if isinstance(node, dict):
                return parts(node.get("props", node).get("children"))
            return [part for child in node for part in parts(child)] if isinstance(node, list) else [node]

        return " ".join(filter(None, parts(self.screen[panel])))

    def values(self, panel, trace=0, key="z"):
        array = self.screen[panel]["figure"]["data"][trace][key]
        return decoded(array).reshape(json.loads(f"[{array['shape']}]"))


def chromium_path():
    """An installed Chromium or Chrome; None leaves the choice to Playwright."""
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        yield browser
        browser.close()


def settle(page):
    """Wait until the server has nothing more to send, and Plotly has drawn it."""
    page.wait_for_selector("body[data-settled=true]:not([data-checking])", state="attached", timeout=120_000)
    page.wait_for_function(
        "[...document.querySelectorAll('.graph')].every(g => g.querySelector('.js-plotly-plot')?._fullLayout"
        " && !g.querySelector('.dash-graph--pending'))"
    )
    page.wait_for_timeout(150)


def visit(page, url):
    page.goto(url)
    settle(page)


def field(page, name):
    return page.evaluate("name => otoc.link.get(name)", name)


def drawn(page, graph, trace=0, key="z"):
    """An array of a plot as Plotly holds it, with NaN for a gap."""
    rows = f"Array.from(otoc.plot('{graph}')._fullData[{trace}].{key}, row => row?.length ? Array.from(row) : row)"
    return np.array(page.evaluate(rows), dtype=float)


def type_into(page, field, text):
    page.fill(f"#box-{field}", text)
    page.press(f"#box-{field}", "Enter")
    settle(page)


def click_plot(page, graph, x, y, subplot=""):
    """Click at data coordinates."""
    page.mouse.move(*(place := plot_point(page, graph, x, y, subplot)))
    page.wait_for_timeout(120)  # Plotly takes the point from its throttled hover
    page.mouse.click(*place)


def plot_point(page, graph, x, y, subplot=""):
    return page.evaluate(
        """([id, x, y, subplot]) => {
          const plot = otoc.plot(id), {left, top} = plot.getBoundingClientRect();
          const [xaxis, yaxis] = ["xaxis", "yaxis"].map(name => plot._fullLayout[name + subplot]);
          return [left + xaxis._offset + xaxis.d2p(x), top + yaxis._offset + yaxis.d2p(y)];
        }""",
        [graph, x, y, subplot],
    )


def slider_point(page, name, share):
    track = page.locator(f"[data-slider={name}] .track").bounding_box()
    return track["x"] + 8 + share * (track["width"] - 16), track["y"] + track["height"] / 2
