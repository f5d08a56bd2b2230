"""The very first launch, with every cache empty, beside that of an earlier revision: `first_launch [REVISION]`."""

import io
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

from benchmarks.timing import report
from tests.harness import Server, chromium

ROOT = Path(__file__).parent.parent
BASELINE = "8f798ef"  # the last release that compiled in the server's own process
ROUNDS, TARGET = 2, 0.6
# When each had first been painted. Only a tile with a value has "realization" in its hover text.
MILESTONES = """
  const tests = {
    'the cone': () => document.querySelector('canvas.opening, #light-cone .hm'),
    'the verdict': () => document.querySelector('#verdict strong'),
    'the first tiles': () => document.querySelector('#phase-diagram .hm') && document
      .querySelector('#phase-diagram .js-plotly-plot').data
      .some((trace) => trace.text?.flat?.().some((text) => text.includes('realization'))),
  };
  window.seen = Object.fromEntries(Object.keys(tests).map((name) => [name, null]));
  setInterval(() => Object.entries(tests).forEach(([name, test]) => {
    if (seen[name] !== null || !test()) return;
    seen[name] = 0;
    requestAnimationFrame(() => setTimeout(() => seen[name] = Date.now() / 1e3));
  }), 50);
"""


def launch(browser: Any, source: Path) -> dict[str, float]:
    """Seconds from the command to each milestone, for the code in `source`."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.add_init_script(MILESTONES)
    subprocess.run([sys.executable, "-m", "compileall", "-q", source / "otocdash"], check=True)  # as pip does
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as kernels:
        started = time.time()
        with Server(cache, environment={"NUMBA_CACHE_DIR": kernels, "PYTHONPATH": str(source)}) as server:
            page.goto(server.url)
            seen = page.wait_for_function("Object.values(seen).every(Boolean) && seen", polling=500, timeout=180_000)
            moments = seen.json_value()
            page.close()
    return {name: moment - started for name, moment in moments.items()}


def main(revision: str = BASELINE) -> None:
    archive = subprocess.run(["git", "archive", "--format=zip", revision], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    with tempfile.TemporaryDirectory() as earlier, chromium() as browser:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(earlier)
        rounds = [(launch(browser, ROOT), launch(browser, Path(earlier))) for _ in range(ROUNDS)]
    for name in rounds[0][0]:
        now, before = (statistics.mean(run[name] for run in runs) for runs in zip(*rounds, strict=True))
        goal = () if name == "the cone" else (f"≤ {TARGET}", now <= TARGET * before)
        report(f"the first launch: {name}", f"{now:.1f} s, {now / before:.2f} of {before:.1f} s", *goal)


if __name__ == "__main__":
    main(*sys.argv[1:])
