"""Settings, the token, the prefix, limits, the cache's commands and the container's files."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import pytest

from otocdash.cli import main
from otocdash.compute.settings import Settings
from otocdash.web.app import create_app
from otocdash.web.server import listening as serving
from tests import TESTS
from tests.harness import Server, Visitor, drawn, eventually, free_port, is_listening, running_app, settle, visit

ROOT = TESTS.parent
SMALL = "n=20&t_max=4&realizations=2&resolution=2"
TOKEN = "sésame+open&1"


def program(name):
    path = shutil.which(name) or shutil.which(name, path=f"{Path(sys.executable).parent}:/usr/sbin")
    return path or pytest.skip(f"{name} is not installed")


def test_a_flag_beats_a_variable_which_beats_the_default():
    settings = Settings.read(
        {"port": "1"}, {"OTOCDASH_PORT": "2", "OTOCDASH_PREFIX": "a/b", "OTOCDASH_TOKEN": "secret"}
    )
    assert (settings.port, settings.prefix, settings.host, settings.token) == (1, "/a/b/", "127.0.0.1", "secret")
    assert "secret" not in repr(settings)
    with pytest.raises(ValueError, match="OTOCDASH_WORKERS must be a whole number from 1"):
        Settings.read({}, {"OTOCDASH_WORKERS": "many"})


def test_every_route_but_health_needs_the_token(tmp_path):
    with running_app(tmp_path, token=TOKEN) as app:
        client = app.test_client()
        paths = {rule.rule for rule in app.url_map.iter_rules()} | {
            "/healthz/",
            "/assets/icon.svg",
            "/healthz/../api/update",
        }
        assert {"/api/upload", "/_dash-update-component"} <= paths
        for path in paths:
            for method in ("GET", "POST"):
                assert client.open(path, method=method, query_string={"token": "wrong"}).status_code == 401, path
        assert client.get("/healthz").data == b"OK"
        assert b"<b>" not in client.get('/?a="><b>').data
        assert not app.debug
        entry = client.get("/", query_string={"nu": 2, "token": TOKEN})
        assert (entry.status_code, entry.location) == (303, "/?nu=2")
        assert "HttpOnly" in entry.headers["Set-Cookie"]
        assert client.get(f"/api/download/envelope.csv?{SMALL}").status_code == 200
    with running_app(tmp_path, token="plain") as app:
        assert app.test_client().get("/", headers={"Authorization": "Bearer plain"}).status_code == 200


@pytest.mark.parametrize(
    ("host", "token", "warned"), [("0.0.0.0", "", True), ("0.0.0.0", "t", False), ("::1", "", False)]
)
def test_listening_widely_with_no_token_is_warned_of(tmp_path, monkeypatch, caplog, host, token, warned):
    no_socket = Mock(effective_listen=[(host, 1)])
    monkeypatch.setattr(serving, "create_server", lambda *_, **__: no_socket)
    monkeypatch.setattr(serving.wasyncore, "loop", Mock(side_effect=KeyboardInterrupt))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(serving, "_tune_process", lambda: None)
    settings = Settings(host=host, token=token, cache_dir=tmp_path)
    serving.serve(create_app(settings), settings)
    assert ("no access token" in caplog.text) == warned


@contextmanager
def nginx(folder, upstream):
    port = free_port()
    temporary = "".join(
        f"{kind}_temp_path {folder}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    site = f"listen 127.0.0.1:{port}; location /lab/otoc/ {{ proxy_pass {upstream}; client_max_body_size 21m; }}"
    settings = f"daemon off; master_process off; pid {folder}/pid; events {{}} "
    settings += f"http {{ access_log off; {temporary} server {{ {site} }} }}"
    (folder / "nginx.conf").write_text(settings)
    with subprocess.Popen([program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            eventually(lambda: is_listening(port), 10)
            yield f"http://127.0.0.1:{port}/lab/otoc/"
        finally:
            process.terminate()


@pytest.mark.parametrize("stripped", [False, True])
def test_a_class_link_works_behind_nginx(page, tmp_path, stripped):
    with (
        Server(tmp_path / "cache", "--prefix", "/lab/otoc", environment={"OTOCDASH_TOKEN": "a+b"}) as server,
        nginx(tmp_path, f"http://127.0.0.1:{server.port}" + "/" * stripped) as url,
    ):
        if stripped:
            visit(page, f"{url}?{SMALL}&token=a+b")
        else:
            page.goto(f"{url}?{SMALL}")
            assert "401" in page.faults.pop()
            page.get_by_label("Access token").fill("a+b")
            page.click("text=Enter")
            settle(page)
        assert page.url == f"{url}?{SMALL}"
        assert drawn(page, "light-cone").shape == (17, 20)
        page.set_input_files("input[type=file]", {"name": "d.csv", "mimeType": "text/csv", "buffer": b"xx1,dt\n1,1"})
        page.wait_for_selector(".file-card")
        page.click("summary:text('Export')")
        with page.expect_download():
            page.click("[data-file='light-cone.csv']")
        assert "a+b" not in server.log
        page.goto("about:blank")


def test_limits_are_the_servers_own(tmp_path):
    with running_app(tmp_path, max_memory_gb=0.01, max_sweep_hours=1e-6) as app:
        (visitor := Visitor.inside(app)).settle("n=400")
        assert "this server allows 0.01 GB. Reduce n" in visitor.text("messages")
        visitor.settle(SMALL.replace("resolution=2", "resolution=30"))
        assert "Reduce its resolution" in visitor.text("messages")
        assert visitor.values("light-cone").shape == (17, 20)


@pytest.mark.parametrize(
    "query", ["n=400&resolution=64", "n=10000&nu=0&delta=0", "n=1000&view=simulate", "model=haar&n=2000"]
)
def test_the_default_limits_sit_above_real_use(visitor, query):
    visitor.ask(query)
    assert visitor.screen["messages"]["children"] == []


def test_a_busy_server_says_so_and_then_serves(tmp_path):
    with running_app(tmp_path, max_jobs=2, workers=1) as app:
        first, second = Visitor.inside(app), Visitor.inside(app)
        first.ask("realizations=1000")
        assert second.ask(SMALL)["busy"]
        assert "The server is busy" in second.text("messages")
        first.ask("n=1000000&t_max=99999")  # refused, so it waits for nothing
        second.settle(SMALL)
        assert second.screen["messages"]["children"] == []


def test_warm_fills_the_cache_that_the_page_reads_and_cache_clears_it(tmp_path, capsys, monkeypatch):
    where = ["--cache-dir", str(tmp_path)]
    assert main(["warm", f"http://lab.example/?{SMALL}&token=x", *where]) == 0
    assert "light cones:       2 entries" in capsys.readouterr().out
    with monkeypatch.context() as patch, running_app(tmp_path) as app:
        patch.setattr("otocdash.analysis.diagrams.diagram.tile_curves", None)
        (visitor := Visitor.inside(app)).settle(SMALL)
        assert visitor.screen["messages"]["children"] == []
        app.extensions["otocdash"].uploads.add("mine.csv", b"xx1,dt\n1,1")
    for flags, empty in (([], 2), (["--uploads"], 3)):
        main(["cache", "clear", *flags, *where])
        assert capsys.readouterr().out.count(" 0 entries") == empty
    assert main(["warm", "nu=-1", *where]) == 2


@pytest.mark.outside
def test_sigterm_is_a_clean_exit_and_each_job_is_logged(tmp_path):
    with Server(tmp_path) as server:
        Visitor.of(server.url).settle(SMALL)
        Visitor.of(server.url).ask("n=300")
        server.process.terminate()
        assert server.process.wait(20) == 0
        assert server.log.count("Finished light cone of X10 for FluctuatingField(n=20") == 1
        assert "Traceback" not in server.log


@pytest.mark.outside
def test_the_dockerfile_passes_hadolint():
    lint = subprocess.run([program("hadolint"), ROOT / "Dockerfile"], capture_output=True, text=True)
    assert (lint.returncode, lint.stdout) == (0, "")
