"""How long a second visitor waits for a small picture, beside each kind of heavy job, with two workers.

Words on the command line keep only the jobs that have one of them in their name.
"""

import json
import sys
import tempfile
import threading
import time
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from benchmarks.timing import report, seconds
from otocdash.compute.warmup import compile_kernels
from tests.harness import Server, Visitor

SECONDS, LIMIT = 5, 0.5
NOISY = urlencode({"model": "formula", "z": "noise", "xx": "1+noise2", "yy": "1+noise3", "xy": "noise4"})
HEAVY = {
    "a wide cone": "n=2000&nu=0&delta=0&t_max=120",
    "a ground state": "initial=ground&n=2000",
    "a thermal cone": "initial=thermal&n=1000&nu=0.1&delta=0",
    "a state's entanglement": "show=entropy&n=2000",
    "an operator's entanglement": "show=operator&n=1500&nu=0.1&delta=0&t_max=90",
    "a long formula": f"{NOISY}&n=400000",
    "a long circuit": "model=haar&n=5000&t_max=500",
    "an exact chain": "model=heisenberg&n=12",
    "a long interacting chain": "model=ising&n=100&site=50&mpo-bond=256",
    "doped circuits": "model=doped&n=5000&t_max=2000",
    "a diagram": "n=300&resolution=30",
    "the long chain's diagram": "model=xy&colour=regime",
    "Simulate": "view=simulate&n=1500&nu=0&delta=0&t_max=90",
    "Check it yourself": "view=check&qubits=9&initial=thermal&seed={ended}",  # the largest is short, so it is renewed
    "The paper": "view=paper",
}


def small_frame(url: str, number: int) -> None:
    body = {"tab": "small", "lane": 0, "sequence": number, "query": f"n=20&t_max=5&nu={number / 1000}"}
    with urlopen(Request(f"{url}api/frame", json.dumps(body).encode(), {"Content-Type": "application/json"})) as reply:
        assert reply.status == 200 and reply.read()


def waits_beside(query: str) -> tuple[list[float], str]:
    """Also what became of the heavy job, so that one that was refused cannot pass for one that shares."""
    with tempfile.TemporaryDirectory() as cache, Server(cache, "--workers", "2") as server:
        small_frame(server.url, 0)
        heavy, over, replies = Visitor.of(server.url), threading.Event(), []

        def ended() -> int:
            return sum(bool(reply.get("done")) for reply in replies)

        def watch() -> None:
            while not over.wait(0.2):
                replies.append(heavy.ask(query.format(ended=ended())))

        (thread := threading.Thread(target=watch)).start()
        waits, end = [], time.monotonic() + SECONDS
        while time.monotonic() < end:
            waits.append(seconds(lambda: small_frame(server.url, len(waits) + 1)))
            time.sleep(0.1)
        over.set()
        thread.join()
        return waits, "ended early" * (ended() > (len(replies) / 2 if "{ended}" in query else 0))


def main(words: list[str]) -> None:
    compile_kernels()
    for name, query in HEAVY.items():
        if not words or any(word in name for word in words):
            waits, fate = waits_beside(query)
            report(
                f"beside {name}",
                f"worst {max(waits):.2f} s of {len(waits)} {fate}",
                f"≤ {LIMIT} s",
                max(waits) <= LIMIT and not fate,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
