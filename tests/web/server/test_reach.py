"""Host names, a notebook's proxies, and what the server's surroundings and requests must not break."""

import dataclasses
import json
import os
import shutil
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from unittest.mock import Mock

import pytest
from dash._configs import DASH_ENV_VARS

import otocdash as od
from otocdash.compute.settings import Settings
from otocdash.compute.store import Store
from otocdash.web.app import create_app
from otocdash.web.server import listening, reach
from tests.harness import running_app


@pytest.mark.parametrize(
    ("flags", "hub", "status"),
    [
        ({}, False, 403),
        ({"allow_hosts": "a.example, Lab.example"}, False, 200),
        ({"allow_hosts": "*"}, False, 200),
        ({"host": "0.0.0.0"}, False, 200),
        ({"token": "t"}, False, 200),
        ({"prefix": "otoc"}, False, 200),
        ({}, True, 200),
    ],
)
def test_only_a_bare_server_on_loopback_refuses_foreign_names(flags, hub, status, tmp_path, monkeypatch):
    settings = Settings.read(flags | {"cache_dir": str(tmp_path)}, {})
    monkeypatch.setattr(listening, "create_server", lambda *_, **__: Mock(effective_listen=[(settings.host, 1)]))
    monkeypatch.setattr(listening.wasyncore, "loop", Mock(side_effect=KeyboardInterrupt))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(listening, "_tune_process", lambda: None)
    if hub:
        monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/a/")
    listening.serve(app := create_app(settings), settings)

    def get(host):
        return app.server.test_client().get("/", headers={"Host": host, "Authorization": "Bearer t"})

    assert get("lab.example:8050").status_code == status
    assert {get(host).status_code for host in ("localhost:1", "127.0.0.1", "[::1]:80")} == {200}
    if status == 403:
        assert all("--allow-hosts" in get(host).text for host in ("localhost.example", "127.0.0.1.example"))


@pytest.mark.outside
@pytest.mark.parametrize(
    ("place", "address", "prefix", "status"),
    [
        ("local", "http://127.0.0.1:{}/", "/proxy/{}/", 403),
        ("remote", "/base/proxy/{}/", "/base/proxy/{}/", 200),
        ("hub", "/user/a/proxy/{}/", "/user/a/proxy/{}/", 200),
        ("given", "https://lab.example/p/{}/", "/p/{}/", 200),
        ("colab", "http://127.0.0.1:{}/", "/", 200),
    ],
)
def test_a_notebook_says_where_its_page_is(place, address, prefix, status, tmp_path, monkeypatch, capsys):
    for name in ("OTOCDASH_CACHE_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr("otocdash.notebook.notebook", Mock)
    colab = Mock()
    if place == "remote":
        (tmp_path / "jpserver-7.json").write_text(json.dumps({"base_url": "/base/", "url": "http://node:8888/base/"}))
        monkeypatch.setenv("JPY_PARENT_PID", "7")
        monkeypatch.setattr(reach, "find_spec", Mock())
    elif place == "hub":
        monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/a/")
    elif place == "colab":
        monkeypatch.setitem(sys.modules, "google.colab", colab)
    page = od.dashboard(address="https://lab.example/p/{port}" if place == "given" else None)

    def get(host):
        with closing(HTTPConnection("127.0.0.1", page.port)) as connection:
            connection.request("GET", "/", headers={"Host": host})
            return (reply := connection.getresponse()).status, reply.read().decode()

    try:
        assert page.url == address.format(page.port)
        assert f'"{prefix.format(page.port)}assets/' in get("localhost")[1]
        assert get("lab.example")[0] == status
        if place == "colab":
            assert colab.output.serve_kernel_port_as_iframe.call_args.args == (page.port,)
        else:
            assert page.url in capsys.readouterr().out
        if place == "given":
            assert "address=" in get("other.example")[1]
    finally:
        page.stop()


@pytest.mark.parametrize("address", ["lab.example", "/a?b", "", 3])
def test_a_bad_address_is_refused(address):
    with pytest.raises(ValueError, match="address must be"):
        od.dashboard(address=address)


@pytest.mark.parametrize("name", ["self", "cls", "kind", "obj", "model", "changes", "letters", "link", "values"])
def test_a_letter_may_be_named_like_an_argument(name, app):
    query = f"model=formula&z={name}*rand&xx=1&n=6&t_max=1&realizations=1&resolution=2&paused=1&long_t_max=20"
    body = {"tab": "a", "sequence": 1, "lane": 0, "have": {}, "mark": "", "field": "z", "query": query}
    for route in ("update", "frame", "field"):
        assert app.test_client().post(f"/api/{route}", json=body).status_code < 500
    for route in ("formula", "download/view.py", "download/light-cone.csv"):
        assert app.test_client().get(f"/api/{route}?{query}").status_code < 500
    if name != "values":
        assert dataclasses.replace(od.Formula(z=name), **{name: 2}).values == {name: 2}


@pytest.mark.parametrize("depth", [900, 100_000])
def test_deep_json_is_the_senders_fault(depth, app):
    deep = "[" * depth + "]" * depth
    posted = [rule.rule for rule in app.url_map.iter_rules() if "POST" in rule.methods]
    assert "/api/frame" in posted
    for path in posted:
        for body in (deep, f'{{"tab": "a", "query": "", "mark": "", "have": {{}}, "lane": 0, "sequence": {deep}}}'):
            assert 400 <= app.test_client().post(path, data=body, mimetype="application/json").status_code < 500, path


@pytest.mark.parametrize("value", ["true", "/other/"])
def test_dash_variables_are_ignored_and_left(value, tmp_path, monkeypatch):
    for name in DASH_ENV_VARS:
        monkeypatch.setenv(name, value)
    with running_app(tmp_path) as app:
        page = app.test_client().get("/").text
    assert '"/assets/' in page and "/other/" not in page
    assert os.environ["DASH_REQUESTS_PATHNAME_PREFIX"] == value


@pytest.mark.parametrize("in_use", [False, True])
def test_a_corrupt_database_is_closed_before_it_is_deleted(in_use, tmp_path, monkeypatch):
    connections, still_open = [], []
    connect, delete = sqlite3.connect, shutil.rmtree

    def connected(*arguments, **options):
        connections.append(connect(*arguments, **options))
        return connections[-1]

    def is_open(connection):
        try:
            return connection.total_changes >= 0
        except sqlite3.ProgrammingError:
            return False

    def deleted(*arguments, **options):
        still_open.append(sum(map(is_open, connections)))
        delete(*arguments, **options)

    monkeypatch.setattr(sqlite3, "connect", connected)
    monkeypatch.setattr(shutil, "rmtree", deleted)
    store = Store(tmp_path / "store", 10**6)
    with ThreadPoolExecutor(1) as other:
        if in_use:
            store.put("a", b"1")
            assert other.submit(store.get, "a").result() == b"1"
            store._attempt("read", Mock(side_effect=sqlite3.DatabaseError("malformed")))
        else:
            store.folder.mkdir()
            (store.folder / "cache.db").write_bytes(b"junk" * 1000)
            assert store.get("a") is None
        assert connections and still_open == [0]
        store.put("a", b"2")
        assert other.submit(store.get, "a").result() == b"2"
