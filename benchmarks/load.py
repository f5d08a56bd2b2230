"""A class at once: 30 users make the page's requests, each moving a slider every 5 s for two minutes."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import psutil

import otocdash as od
from benchmarks.timing import report
from otocdash.compute.warmup import compile_kernels
from tests.harness import Server, Visitor, eventually

USERS, PERIOD, MOVES = 30, 5.0, 24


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


def main() -> None:
    compile_kernels()
    with tempfile.TemporaryDirectory() as cache, Server(cache) as server, ThreadPoolExecutor(USERS) as pool:
        eventually(lambda: "kernels are ready" in server.log)
        process, start, memory = psutil.Process(server.process.pid), time.monotonic(), []
        running = [pool.submit(student, server.url, number, start) for number in range(USERS)]
        while not all(future.done() for future in running):
            memory.append(process.memory_info().rss / 1e6)
            time.sleep(1)
        moves, log = [move for future in running for move in future.result()], server.log
        (watcher := Visitor.of(server.url)).settle("paused=1")
        tiles = np.isfinite(watcher.values("phase-diagram")).sum()
    faults = log.count("WARNING") + log.count("ERROR")
    report(f"{len(moves)} moves, {sum(move.replies for move in moves)} replies", f"{faults} faults", "0", not faults)
    middle, late, worst = np.percentile([move.first_picture for move in moves], [50, 95, 100])
    report("first picture: median, 95%, worst", f"{middle:.2f} s, {late:.2f} s, {worst:.2f} s", "95% ≤ 2 s", late <= 2)
    report("realizations on screen at the next move", f"median {np.median([move.realizations for move in moves]):.0f}")
    report("tiles of the shared diagram with a value", f"{tiles} of 144")
    quarters = ", ".join(f"{max(part):.0f}" for part in np.array_split(memory, 4))
    report("peak memory in each quarter", f"{quarters} MB", "< 2,000 MB", max(memory) < 2000)
    wrong = sum(not is_right(move) for move in moves)
    report("pictures that differ from the library's", str(wrong), "0", not wrong)


if __name__ == "__main__":
    main()
