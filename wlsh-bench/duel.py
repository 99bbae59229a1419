"""wlsh against its peers at equal measured recall, taking turns: duel.py DATA OUT [CASE...].

A machine's speed can drift by more than the two sides differ, so figures taken minutes apart cannot rank them.
"""

import bisect
import json
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import peers
import report
import workloads
from peers import Contender
from workloads import Workload

import wlsh

CASES = ["dictionary:fields", "fashion", "glove", "glove:dot", "sift"]
TURNS = 7

# The recalls that wlsh is asked for, to find the two around a measured one.
ASKED = [0.5, 0.7, 0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.985, 0.99, 0.993, 0.995]


@dataclass
class Tuned:
    """A contender at its two settings around a recall."""

    contender: Contender
    calls: list[Callable[[], np.ndarray]]
    # Where between them the recall lies.
    share: float

    def seconds(self) -> float:
        low, high = map(report.timed, self.calls)
        return float(low ** (1 - self.share) * high**self.share)


def tune(contender: Contender, work: Workload, radii: np.ndarray, k: int, goal: float) -> Tuned | None:
    """None if the contender never reaches the recall `goal`."""
    queries, settings = work.peer_queries, contender.settings

    @cache
    def recall(i: int) -> float:
        return work.recall(contender.prepare(queries, k, settings[i])(), radii)

    # In strides from below, since the highest settings are slow. A recall that has stopped rising never arrives.
    high = 3
    while recall(high) < goal:
        if high == len(settings) - 1 or (high > 12 and 0 < recall(high) - recall(high - 3) < (goal - recall(high)) / 4):
            return None
        high = min(high + 3, len(settings) - 1)
    high = bisect.bisect_left(range(high + 1), goal, lo=max(high - 3, 0), key=recall)
    low = max(high - 1, 0)
    share = (goal - recall(low)) / (recall(high) - recall(low)) if recall(low) < goal else 1.0
    return Tuned(contender, [contender.prepare(queries, k, settings[i]) for i in (low, high)], share)


def contender(index: wlsh.Index, work: Workload) -> Contender:
    """wlsh, whose setting is the recall that it is asked for."""

    def prepare(_: np.ndarray, k: int, recall: float) -> Callable[[], np.ndarray]:
        return lambda: index.search(k=k, recall=recall, threads=1, **work.asked)[1]

    return Contender("wlsh", "for all weights", 0, 0, ASKED, prepare)


def duel(ours: Contender, theirs: list[Contender], work: Workload, radii: np.ndarray, k: int, goal: float) -> Any:
    tuned = [each for contender in theirs if (each := tune(contender, work, radii, k, goal))]
    speeds = {id(each): len(work.queries) / each.seconds() for each in tuned}
    best = {each.contender.family: each for each in sorted(tuned, key=lambda each: speeds[id(each)])}
    # Only the two that come closest take turns.
    rivals = sorted(best.values(), key=lambda each: -speeds[id(each)])[:2]
    own = tune(ours, work, radii, k, goal)
    assert own is not None, f"wlsh never reaches {goal} on {work.name}"
    turns = np.array([[len(work.queries) / side.seconds() for side in [own, *rivals]] for _ in range(TURNS)])
    medians = np.median(turns, axis=0)
    fastest = 1 + int(medians[1:].argmax())
    ratios, peer = turns[:, 0] / turns[:, fastest], rivals[fastest - 1].contender
    speeds |= {id(each): speed for each, speed in zip(rivals, medians[1:], strict=True)}
    return {
        "workload": work.name,
        "k": k,
        "recall": goal,
        "speeds": {"wlsh": medians[0]} | {family: speeds[id(each)] for family, each in best.items()},
        "peer": f"{peer.family}, {peer.recipe}",
        "ratio": [statistics.median(ratios), min(ratios), max(ratios)],
    }


def run(data: Path, case: str) -> dict[str, Any]:
    works = workloads.load(data, case)
    arena = works[0].arena
    start = time.process_time()
    index = arena.build()
    seconds = time.process_time() - start
    index.save(path := workloads.index_path(data, case))
    # Mapped, as users mostly have it.
    index, size = wlsh.Index.load(path), path.stat().st_size / len(arena.base)

    def ours(work: Workload) -> Contender:
        return replace(contender(index, work), build_cpu_s=seconds, bytes_a_point=size)

    theirs = list(peers.contenders(arena, data))
    duels: list[Any] = []
    for work in works:
        for k, goals in [(10, [0.95, 0.99]), (100, [0.95])] if case.startswith("dictionary") else [(10, [0.95])]:
            radii = work.radii(index, k)
            for goal in goals:
                # Away from the headline, only the family that is fastest there.
                rivals = theirs if (k, goal) == (10, 0.95) else [c for c in theirs if c.family in duels[-1]["peer"]]
                duels.append(duel(ours(work), rivals, work, radii, k, goal))
                print(duels[-1], file=sys.stderr)
    costs = {(c.family, c.build_cpu_s, c.bytes_a_point): c.recipe for c in [ours(works[0]), *theirs]}
    return {
        "duels": duels,
        "costs": [[family, recipe.split(", ")[0], *cost] for (family, *cost), recipe in costs.items()],
    }


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    out = Path(sys.argv[2])
    out.mkdir(parents=True, exist_ok=True)
    for case in sys.argv[3:] or CASES:
        (out / f"{case}.json").write_text(json.dumps(run(Path(sys.argv[1]), case)))
    done = [case for case in CASES if (out / f"{case}.json").exists()]
    report.write({case: json.loads((out / f"{case}.json").read_text()) for case in done}, out)
