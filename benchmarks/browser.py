"""What a person waits for in Chromium, at n = 100 with a cold cache and a sweep running."""

import statistics
import tempfile
import time
from typing import Any

from benchmarks.timing import report
from otocdash.compute.warmup import compile_kernels
from tests.harness import Server, chromium, eventually, slider_point

# Logs each pointer event, and each cone once Plotly has drawn it and the browser has begun the next frame.
RECORDER = """() => {
  window.log = {pointer: [], cones: []};
  for (const name of ['pointerdown', 'pointermove'])
    addEventListener(name, (event) => event.buttons && log.pointer.push(event.timeStamp), true);
  const plot = otoc.plot('light-cone');
  plot.on('plotly_afterplot', () => {
    const {system, realizations} = plot.layout.meta;
    const cone = {nu: Number(system.match(/nu=([^,]*)/)[1]), whole: realizations === 10};
    requestAnimationFrame(() => log.cones.push({...cone, time: performance.now()}));
  });
}"""
FINAL_CONE = "log.cones.at(-1)?.whole && log.cones.at(-1).nu === Number(otoc.link.get('nu'))"


def jump(page: Any, share: float) -> tuple[float, float]:
    """Click the ν slider; seconds to the first new cone, and to all ten realizations."""
    page.evaluate("log.pointer = []; log.cones = []")
    page.mouse.click(*slider_point(page, "nu", share))
    page.wait_for_function(FINAL_CONE, polling=100)
    log = page.evaluate("log")
    page.wait_for_timeout(400)
    return tuple((log["cones"][i]["time"] - log["pointer"][0]) / 1e3 for i in (0, -1))  # type: ignore[return-value]


def summarise(what: str, times: list[float], limit: float) -> None:
    middle = statistics.median(times)
    report(what, f"median {middle:.2f} s, worst {max(times):.2f} s", f"≤ {limit} s", middle <= limit)


def sliders(page: Any) -> None:
    page.evaluate(RECORDER)
    shares = [0.1, 0.5, 0.9, 0.35, 0.7, 0.18, 0.6, 0.8]
    first, whole = zip(*(jump(page, share) for share in shares), strict=True)
    summarise("slider to first cone", list(first), 0.4)
    summarise("slider to all ten realizations", list(whole), 1.0)
    summarise("a state seen before", [jump(page, share)[1] for share in shares], 0.15)
    page.evaluate("log.pointer = []; log.cones = []")
    page.mouse.move(*slider_point(page, "nu", shares[-1]))
    page.mouse.down()
    start, y = slider_point(page, "nu", shares[-1])
    for move in range(1, 51):
        page.mouse.move(start - 3.7 * move, y)
        time.sleep(0.02)
    page.mouse.up()
    page.wait_for_function(FINAL_CONE, polling=100)
    log = page.evaluate("log")
    during = sum(cone["time"] < log["pointer"][-1] for cone in log["cones"])
    report(
        "50 quick moves: cones drawn meanwhile", f"{during} in {(log['pointer'][-1] - log['pointer'][0]) / 1e3:.1f} s"
    )
    report("  last move to all ten realizations", f"{(log['cones'][-1]['time'] - log['pointer'][-1]) / 1e3:.2f} s")
    assert "Filling" in page.inner_text("#diagram-status"), "the sweep ended early, so these figures flatter"


def long_chain(page: Any, url: str) -> None:
    sizes: list[int] = []
    page.on("response", lambda reply: "api/" in reply.url and sizes.append(int(reply.headers["content-length"])))
    for query in ("n=10000", "n=10000&nu=0&delta=0&pair=1&scale=log"):
        started = time.perf_counter()
        page.goto(f"{url}?{query}&paused=1")
        page.wait_for_selector("body[data-settled=true]", state="attached", timeout=120_000)
        report(query, f"complete in {time.perf_counter() - started:.1f} s")
    report("  largest reply", f"{max(sizes) / 1e6:.2f} MB", "≤ 1 MB", max(sizes) <= 1e6)


def launches(page: Any) -> None:
    with tempfile.TemporaryDirectory() as kernels:
        for name in ("first launch", "second launch"):
            started = time.perf_counter()
            with (
                tempfile.TemporaryDirectory() as cache,
                Server(cache, environment={"NUMBA_CACHE_DIR": kernels}) as server,
            ):
                page.goto(server.url)
                page.wait_for_selector("#cone-status span")
                up, says = time.perf_counter() - started, "Compiling" in page.inner_text("#cone-status")
                page.wait_for_selector("#light-cone .hm", timeout=120_000)
                drawn, compiled = time.perf_counter() - started, "Compiling" in server.log
                report(name, f"page {up:.1f} s, cone {drawn:.1f} s", f"says so: {says}, compiled: {compiled}")
                page.goto("about:blank")
                eventually(lambda: "kernels are ready" in server.log)


def main() -> None:
    compile_kernels()
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        with tempfile.TemporaryDirectory() as cache, Server(cache) as server:
            started = time.perf_counter()
            page.goto(server.url)
            page.wait_for_function(
                "document.getElementById('diagram-status')?.innerText.includes('averaging')", polling=100
            )
            filled = time.perf_counter() - started
            report("opening the page to a value in every tile", f"{filled:.1f} s", "≤ 10 s", filled <= 10)
            sliders(page)
            long_chain(page, server.url)
        launches(page)


if __name__ == "__main__":
    main()
