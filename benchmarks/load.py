"""A class at once: users make the page's requests, each moving a slider every 5 s for two minutes.

The number of users is the argument, 30 by default. With `drag`, ten drag at once; with `busy`, they come until the
server says so.
"""

import json
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple
from urllib.request import Request, urlopen

import numpy as np
import psutil

import otocdash as od
from benchmarks.timing import report
from otocdash.compute.warmup import compile_kernels
from tests.harness import Server, Visitor, eventually

PERIOD, MOVES = 5.0, 24
CHECKED = 200  # pictures that are computed again to compare, as all would take longer than the run
DRAGGERS, DRAG_SECONDS, MOST_USERS = 10, 10, 1000


class Move(NamedTuple):
    values: dict[str, float]
    first_picture: float  # seconds
    realizations: int  # in the last picture before the next move
    row: np.ndarray  # that picture's last row
    replies: int


def student(url: str, number: int, start: float) -> list[Move]:
    """One in five moves μ, which starts a sweep of their own; the others share the default diagram."""
    rng, visitor, moves = np.random.default_rng(number), Visitor.of(url), []
    values, offset = {"nu": 0.75, "delta": 1.0, "mu": 1.0}, rng.uniform(0, PERIOD)
    for move in range(MOVES):
        due = start + offset + PERIOD * move
        time.sleep(max(0, due - time.monotonic()))
        name = "mu" if number % 5 == 0 and move % 3 == 0 else rng.choice(["nu", "delta"])
        values = values | {
            name: round(10 ** rng.uniform(-3, 0), 5) if name == "delta" else round(rng.uniform(0.1, 3), 3)
        }
        query, asked, first, replies = "&".join(f"{k}={v}" for k, v in values.items()), time.monotonic(), None, 0
        while True:
            reply, replies = visitor.ask(query), replies + 1
            assert not reply["busy"] and visitor.screen["messages"]["children"] == [], visitor.text("messages")
            if first is None and not reply["stale"]:
                first = time.monotonic() - asked
            # The page drops a request that is being held; this client lets it end, and catches up later.
            if first is not None and (reply["done"] or time.monotonic() > due + PERIOD - 0.5):
                break
        count = visitor.screen["light-cone"]["figure"]["layout"]["meta"]["realizations"]
        moves.append(Move(values, first, count, visitor.values("light-cone")[-1].copy(), replies))
    return moves


def is_right(move: Move) -> bool:
    cone = od.light_cone(od.FluctuatingField(**move.values), "X", realizations=move.realizations)
    return bool(np.allclose(move.row, np.sqrt(cone.otoc()[-1]), rtol=1e-6, atol=1e-30))


def crowd(server: Server, users: int) -> None:
    with ThreadPoolExecutor(users) as pool:
        process, start, memory = psutil.Process(server.process.pid), time.monotonic(), []
        running = [pool.submit(student, server.url, number, start) for number in range(users)]
        while not all(future.done() for future in running):
            memory.append(process.memory_info().rss / 1e6)
            time.sleep(1)
        moves, log = [move for future in running for move in future.result()], server.log
        (watcher := Visitor.of(server.url)).settle("paused=1")
        tiles = np.isfinite(watcher.values("phase-diagram")).sum()
    faults = log.count("WARNING") + log.count("ERROR")
    report(f"{len(moves)} moves, {sum(move.replies for move in moves)} replies", f"{faults} faults", "0", not faults)
    limit = 1 if users <= 30 else 2
    middle, late, worst = np.percentile([move.first_picture for move in moves], [50, 95, 100])
    report(
        "first picture: median, 95%, worst",
        f"{middle:.2f} s, {late:.2f} s, {worst:.2f} s",
        f"95% ≤ {limit} s",
        late <= limit,
    )
    report("realizations on screen at the next move", f"median {np.median([move.realizations for move in moves]):.0f}")
    report("tiles of the shared diagram with a value", f"{tiles} of 144", "144", tiles == 144)
    quarters = ", ".join(f"{max(part):.0f}" for part in np.array_split(memory, 4))
    report("peak memory in each quarter", f"{quarters} MB", "< 2,000 MB", max(memory) < 2000)
    sample = moves[:: -(-len(moves) // CHECKED)]
    wrong = sum(not is_right(move) for move in sample)
    report("pictures that differ from the library's", f"{wrong} of {len(sample)}", "0", not wrong)


def drags(server: Server) -> None:
    def lane(number: int) -> int:
        rng, end, count = np.random.default_rng(number), time.monotonic() + DRAG_SECONDS, 0
        while time.monotonic() < end:
            body = {"tab": str(number // 2), "lane": number % 2, "sequence": count, "query": f"nu={rng.uniform(0, 3)}"}
            request = Request(f"{server.url}api/frame", json.dumps(body).encode(), {"Content-Type": "application/json"})
            with urlopen(request, timeout=60) as response:
                count += bool(response.read())
        return count

    with ThreadPoolExecutor(2 * DRAGGERS) as pool:
        counts = np.reshape(list(pool.map(lane, range(2 * DRAGGERS))), (-1, 2)).sum(axis=1) / DRAG_SECONDS
    report(f"{DRAGGERS} drags at once: cones a second for each", f"{counts.min():.1f} to {counts.max():.1f}")


def until_busy(server: Server) -> None:
    """Each newcomer asks for a cone of their own, and nobody's lease has time to run out."""

    def arrive(number: int) -> bool:
        return Visitor.of(server.url).ask(f"nu={1 + number / MOST_USERS}")["busy"]

    with ThreadPoolExecutor(100) as pool:
        for first in range(0, MOST_USERS, 100):
            if any(busy := list(pool.map(arrive, range(first, first + 100)))):
                return report("users with unfinished work when it says busy", str(first + busy.count(False)))
    report("users with unfinished work when it says busy", f"over {MOST_USERS}")


def main(what: str = "30") -> None:
    compile_kernels()
    with tempfile.TemporaryDirectory() as cache, Server(cache) as server:
        eventually(lambda: "kernels are ready" in server.log)
        if what.isdecimal():
            crowd(server, int(what))
        else:
            {"drag": drags, "busy": until_busy}[what](server)


if __name__ == "__main__":
    main(*sys.argv[1:])
