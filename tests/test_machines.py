"""A server whose connections and threads are held, and machines unlike ours."""

import http.client
import mimetypes
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from threading import Event
from types import SimpleNamespace

import pytest

from otocdash.compute import warmup
from otocdash.numerics.compiled import kernel
from otocdash.results.writing import write_atomically
from otocdash.web.app import ASSETS
from otocdash.web.server.capacity import WAITING, WaitingRoom, descriptors
from tests.harness import Server, eventually, running_app

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and modes")


def get(server, path, headers=None):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=20)) as connection:
        connection.request("GET", path, headers=headers or {})
        return connection.getresponse()


@posix
@pytest.mark.outside
@pytest.mark.parametrize("limit", ["-Sn 256", "-n 256"])
def test_idle_and_dribbling_connections_keep_nobody_out(tmp_path, limit):
    if descriptors() < 2000:
        pytest.skip("this process may not open enough sockets")
    command = ("sh", "-c", f'ulimit {limit}; exec "$@"', "sh", sys.executable, "-m", "otocdash")
    with Server(tmp_path, command=command) as server, ExitStack() as stack:
        held = [stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 20)) for _ in range(1100)]
        for piece in (b"", b"GET /", b"a"):
            for connection in held:
                with suppress(OSError):
                    connection.send(piece)
            assert [get(server, path).status for path in ("/healthz", "/")] == [200, 200]
        assert "Traceback" not in server.log


@pytest.mark.outside
def test_the_cookie_is_secure_behind_an_https_proxy(tmp_path):
    with Server(tmp_path, "--token", "t", "--prefix", "/otoc/") as server:
        for scheme in ("http", "https"):
            cookie = get(server, "/otoc/?token=t", {"X-Forwarded-Proto": scheme}).getheader("Set-Cookie")
            assert ("Secure" in cookie) == (scheme == "https")


def test_only_as_many_requests_wait_as_there_are_seats():
    room, news, waits = WaitingRoom(2), Event(), []
    scheduler = SimpleNamespace(wait=lambda *given: waits.append(given[-1]) or news.wait(given[-1]))
    with ThreadPoolExecutor(5) as pool:
        for _ in range(5):
            pool.submit(room.wait, scheduler, "tab", 0, bool, 20)
        eventually(lambda: len(waits) == 5)
        news.set()
    room.wait(scheduler, "tab", 0, bool, 20)
    assert (sorted(waits[:5]), waits[5]) == ([0, 0, 0, 20, 20], 20)


def test_updates_and_frames_are_not_held_without_a_seat(app, monkeypatch):
    scheduler, waits = app.extensions["otocdash"].scheduler, []
    monkeypatch.setattr(WAITING, "seats", 0)
    monkeypatch.setattr(scheduler, "wait", lambda *given: waits.append(given[-1]) or True)
    body = {"tab": "a", "lane": 0, "sequence": 1, "query": "paused=1&long_t_max=50", "have": {}, "mark": ""}
    assert "panels" in app.test_client().post("/api/update", json=body).json
    assert app.test_client().post("/api/frame", json=body).status_code in (200, 204)
    assert waits == [0, 0]


def test_scripts_and_styles_have_their_types_whatever_the_system_says(tmp_path):
    types = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
    for extension in types:
        mimetypes.add_type("text/plain", extension)
    with running_app(tmp_path) as app:
        for path in (path for path in ASSETS.rglob("*") if path.suffix in types):
            with app.test_client().get(f"/assets/{path.relative_to(ASSETS).as_posix()}") as response:
                assert response.mimetype == types[path.suffix]
    assert {extension: mimetypes.types_map[extension] for extension in types} == types


def flipped(data):
    return data[:-1] + b"?" if len(data) < 1000 else data[:500] + bytes([data[500] ^ 1]) + data[501:]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:40], flipped])
def test_a_damaged_kernel_file_is_compiled_again_and_kept(tmp_path, monkeypatch, pattern, damage):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def loaded_from_disk():
        def double(x):
            return 2 * x

        compiled = kernel(double)
        assert compiled(21) == 42
        return bool(compiled.stats.cache_hits)

    assert not loaded_from_disk()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert [loaded_from_disk(), loaded_from_disk()] == [False, True]


def test_health_is_not_ok_if_the_kernels_cannot_run(tmp_path, monkeypatch):
    monkeypatch.setattr(warmup, "_compile_first_screen", lambda: 1 / 0)
    with running_app(tmp_path) as app:
        eventually(lambda: app.extensions["otocdash"].warmup.failed)
        assert app.test_client().get("/healthz").status_code == 503


@pytest.mark.outside
def test_an_image_with_no_chrome_says_what_to_install(tmp_path):
    script = (
        "from otocdash.results.writing import as_plotly, figure_bytes\n"
        "figure_bytes(as_plotly({'data': [], 'layout': {}}), 'png')"
    )
    environment = os.environ | {"BROWSER_PATH": str(tmp_path / "absent")}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=60)
    assert "InputError: Writing a png file needs Chrome or Chromium" in run.stderr


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
def test_saving_over_a_file_keeps_its_mode(tmp_path, mode):
    path, plain = tmp_path / "cone.csv", tmp_path / "plain"
    plain.touch()
    write_atomically(path, b"old")
    assert path.stat().st_mode == plain.stat().st_mode
    path.chmod(mode)
    write_atomically(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", mode)
