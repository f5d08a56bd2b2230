"""What a person waits for in Chromium, at n = 100 with a cold cache and a sweep running."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import otocdash as od
from benchmarks.timing import best_times, report
from otocdash.compute.warmup import compile_kernels
from tests.harness import Server, chromium, eventually, slider_point, visit

# Logs each pointer event, and each cone once Plotly has drawn it and the browser has begun the next frame.
RECORDER = """() => {
  window.log = {pointer: [], cones: [], frames: []};
  otoc.on('frame', ({system}) => requestAnimationFrame((time) => {
    if (![time, system].some((part) => log.frames.at(-1)?.includes(part))) log.frames.push([time, system]);
  }));
  for (const name of ['pointerdown', 'pointermove'])
    addEventListener(name, (event) => event.buttons && log.pointer.push(event.timeStamp), true);
  const plot = otoc.plot('light-cone');
  plot.on('plotly_afterplot', () => {
    const {system, realizations} = plot.layout.meta;
    const cone = {nu: Number(system.match(/nu=([^,]*)/)[1]), whole: realizations === 10};
    requestAnimationFrame(() => log.cones.push({...cone, time: performance.now()}));
  });
}"""
# When each of these had first been painted.
MILESTONES = """
  const selectors = ['canvas.opening, #light-cone .hm', '#light-cone .hm', '#verdict strong'];
  window.seen = selectors.map(() => null);
  new MutationObserver(() => selectors.forEach((selector, i) => {
    if (seen[i] !== null || !document.querySelector(selector)) return;
    seen[i] = 0;
    requestAnimationFrame(() => setTimeout(() => seen[i] = Date.now() / 1e3));
  })).observe(document, {childList: true, subtree: true});
"""
DRAG_SECONDS = 4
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


def drag(page: Any, share: float, engine: float) -> None:
    """Sweep ν to and fro, as finely as the browser takes the moves, and count the new cones."""
    page.evaluate("log.pointer = []; log.cones = []; log.frames = []")
    start, y = slider_point(page, "nu", share)
    page.mouse.move(start, y)
    page.mouse.down()
    began = time.perf_counter()
    while (elapsed := time.perf_counter() - began) < DRAG_SECONDS:
        page.mouse.move(start - 190 * (1 - abs(2 * elapsed / DRAG_SECONDS - 1) * 0.9), y)
        time.sleep(0.005)
    page.mouse.up()
    page.wait_for_function(FINAL_CONE, polling=100)
    log = page.evaluate("log")
    rate = len(log["frames"]) / DRAG_SECONDS
    report(
        "a drag: new cones a second", f"{rate:.1f}, {rate / engine:.0%} of the engine's", "≥ 50%", rate >= engine / 2
    )
    report("  the pointer's moves a second, which bound that", f"{len(log['pointer']) / DRAG_SECONDS:.1f}")
    report("  last move to all ten realizations", f"{(log['cones'][-1]['time'] - log['pointer'][-1]) / 1e3:.2f} s")


def engine_rate() -> float:
    """Cones a second on one core, over the values that the drag passes."""
    models = [od.FluctuatingField(nu=nu) for nu in (0.3, 0.8, 1.3, 1.8, 2.3)]
    (seconds,) = best_times(lambda: [od.light_cone(model, "X", realizations=1).otoc() for model in models])
    return len(models) / seconds


def first_visit(browser: Any, url: str) -> None:
    for name, headers in (("a first visit", {}), ("  with gzip alone", {"Accept-Encoding": "gzip"})):
        page, requests = browser.new_page(viewport={"width": 1440, "height": 900}, extra_http_headers=headers), []
        page.on("requestfinished", requests.append)
        visit(page, url)
        page.wait_for_selector("#formula svg")
        sizes = [request.sizes() for request in requests if request.url.startswith("http")]
        total = sum(size["responseBodySize"] + size["responseHeadersSize"] for size in sizes) / 1e6
        report(name, f"{total:.2f} MB in {len(sizes)} requests", *(() if headers else ("≤ 2.5 MB", total <= 2.5)))
        page.close()


def sliders(page: Any, engine: float) -> None:
    page.evaluate(RECORDER)
    shares = [0.1, 0.5, 0.9, 0.35, 0.7, 0.18, 0.6, 0.8]
    first, whole = zip(*(jump(page, share) for share in shares), strict=True)
    summarise("slider to first cone", list(first), 0.4)
    summarise("slider to all ten realizations", list(whole), 1.0)
    summarise("a state seen before", [jump(page, share)[1] for share in shares], 0.15)
    drag(page, shares[-1], engine)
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


def launch(browser: Any, kernels: str) -> tuple[float, ...]:
    """Seconds from the command to the socket, the cone, Plotly's figure and the verdict. Only kernels are cached."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.add_init_script(MILESTONES)
    page.wait_for_timeout(1000)
    started, command = time.time(), [Path(sys.executable).with_name("otocdash")]
    with (
        tempfile.TemporaryDirectory() as cache,
        Server(cache, environment={"NUMBA_CACHE_DIR": kernels}, command=command) as server,
    ):
        listening = time.time()
        page.goto(server.url)
        seen = page.wait_for_function("seen.every(Boolean) && seen", polling=500, timeout=120_000).json_value()
        page.close()
        eventually(lambda: "kernels are ready" in server.log)
    return tuple(moment - started for moment in (listening, *seen))


def launches(browser: Any) -> None:
    with tempfile.TemporaryDirectory() as kernels:
        for name, limit, count in (("the first launch", 10, 1), ("a later launch", 3, 7)):
            listening, cone, figure, verdict = zip(*(launch(browser, kernels) for _ in range(count)), strict=True)
            summarise(f"{name}: the cone", list(cone), limit)
            for what, times in (("its socket", listening), ("Plotly's figure", figure), ("its verdict", verdict)):
                report(f"  {what}", f"{statistics.median(times):.1f} s")


def main() -> None:
    compile_kernels()
    report("the engine: cones a second on one core", f"{(engine := engine_rate()):.1f}")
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
            sliders(page, engine)
            long_chain(page, server.url)
            page.close()
        with tempfile.TemporaryDirectory() as cache, Server(cache) as server:
            first_visit(browser, server.url)
        launches(browser)


if __name__ == "__main__":
    main()
