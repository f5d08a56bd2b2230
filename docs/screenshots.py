"""Makes the manual's pictures, from a real server in a real browser."""

import tempfile
from pathlib import Path

from tests.harness import Server, chromium, visit

IMAGES = Path(__file__).parent / "images"
LINKS = {
    "explore": "",
    "tour": "tour=string&theme=dark",
    "log-time": "model=heisenberg&point=6,1e4",
    "long-chain": "model=ising&n=100&site=50",
    "simulate": "view=simulate&nu=2&delta=0&n=200",
    "paper": "view=paper&paused=1",
}


def main() -> None:
    with tempfile.TemporaryDirectory() as cache, Server(cache) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900}, reduced_motion="reduce")
        for name, query in LINKS.items():
            visit(page, f"{server.url}?{query}")
            page.wait_for_selector("#formula svg", state="attached")
            page.screenshot(path=IMAGES / f"{name}.png")
            print(f"Wrote {IMAGES / name}.png")


if __name__ == "__main__":
    main()
