"""Pictures a second in Chromium during a drag: cones plain, in a state and interacting, and both entropies."""

import tempfile
import time
from typing import Any

from benchmarks.timing import report
from otocdash.compute.warmup import compile_kernels
from tests.harness import Server, chromium, slider_point, visit

SECONDS, TARGET = 4, 10 / 24  # of the plain cone's rate
LINKS = {
    "the plain cone": "",
    "a thermal cone": "initial=thermal",
    "the Néel state's entanglement": "initial=neel&show=entropy",
    "the operator's entanglement": "show=operator",
}
INTERACTING, LEAST_RATE = "model=heisenberg&n=8&jz=0", 5
RECORDER = "() => { window.drawn = new Set(); otoc.on('frame', ({system}) => drawn.add(system + drawn.way)) }"


def rate(page: Any, slider: str = "nu", place: float = 0.25) -> float:
    """Sweep a slider to and fro, and count the different pictures."""
    page.evaluate(RECORDER)
    start, y = slider_point(page, slider, place)
    page.mouse.move(start, y)
    page.mouse.down()
    for way in (0, 1):
        page.evaluate(f"drawn.way = {way}")
        began = time.perf_counter()
        while (share := 2 * (time.perf_counter() - began) / SECONDS) < 1:
            page.mouse.move(start + 150 * abs(way - share), y)
            time.sleep(0.005)
    count = page.evaluate("drawn.size")
    page.mouse.up()
    return count / SECONDS


def main() -> None:
    compile_kernels()
    rates = {}
    with chromium() as browser, tempfile.TemporaryDirectory() as cache, Server(cache) as server:
        for name, query in LINKS.items():
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            visit(page, f"{server.url}?{query}&paused=1&realizations=1")
            rates[name] = rate(page)
            page.close()
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        visit(page, f"{server.url}?{INTERACTING}&paused=1&realizations=1")
        exact = rate(page, "jz", 0)
    plain = rates["the plain cone"]
    for name, found in rates.items():
        report(name, f"{found:.1f} a second, {found / plain:.0%}", f"≥ {TARGET:.0%}", found >= TARGET * plain)
    said = f"{exact:.1f} a second, {exact / plain:.0%}"
    report("jz from 0, 8 qubits in log time", said, f"≥ {LEAST_RATE} a second", exact >= LEAST_RATE)


if __name__ == "__main__":
    main()
