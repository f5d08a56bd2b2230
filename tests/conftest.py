from contextlib import ExitStack

import pytest
from threadpoolctl import threadpool_limits

import otocdash as od
from otocdash.compute.warmup import compile_kernels
from tests.harness import Cluster, Server, Visitor, chromium, running_app


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop(session):
    """Compile once, while the workers collect, before they and their servers would each do so."""
    if not hasattr(session.config, "workerinput"):
        compile_kernels()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"browser", "server", "cluster"} & set(item.fixturenames):
            item.add_marker("outside")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The twins multiply many small matrices, which threads only slow down."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def worked_drive():
    return od.Drive(
        dt=0.5,
        z=[[0.3, -0.5, 0.8, 0.1], [-0.7, 0.2, 0.4, 0.9]],
        xx=[[1, 0.6, -0.4], [0.5, 1.2, 0.7]],
        yy=[[0.2, -0.9, 0.3], [0.8, 0.1, -0.6]],
    )


@pytest.fixture
def app(tmp_path):
    """A server without its socket."""
    with running_app(tmp_path) as made:
        yield made


@pytest.fixture
def visitor(app):
    return Visitor.inside(app)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("cache")) as started:
        yield started


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as cleanup:
        yield Cluster(cleanup, tmp_path)


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A page that fails its test if the console shows a fault or anything is asked of another host."""
    context = browser.new_context(
        viewport={"width": 1440, "height": 900}, permissions=["clipboard-read", "clipboard-write"]
    )
    opened, faults = context.new_page(), []
    opened.faults = faults
    opened.on("console", lambda message: message.type == "error" and faults.append(message.text))
    opened.on("pageerror", lambda error: faults.append(str(error)))
    local = ("http://127.0.0.1:", "data:", "blob:")
    context.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    yield opened
    context.close()
    assert faults == []
