"""wlsh against the fastest IVF-PQ that compare.py found, taking turns: duel.py DATA OUT.

The machine's speed drifts by more than these two differ, so figures taken minutes apart cannot rank them.
"""

import json
import statistics
import sys
from collections.abc import Callable
from pathlib import Path

import faiss
import numpy as np
import peers
import report

import wlsh

TURNS = 50

# Returns the ids for all queries.
Batch = Callable[[], np.ndarray]


def duel(data: Path, name: str, tuning: report.Curve) -> list[object]:
    base, queries = (np.load(data / f"{name}-{part}.npy") for part in ["base", "queries"])
    one = np.load(data / "faiss" / f"{name}-one.npy")
    work = peers.Workload(name, base.astype("f4"), queries.astype("f4"), np.broadcast_to(one, queries.shape))
    best = max(report.recipes(tuning), key=lambda curve: report.speed(curve, "batch_qps") or 0)
    coarse, refined = peers.refined(work, data / "faiss", *best[0]["parts"])
    index, weighted = wlsh.Index.build(base), work.queries * one
    faiss.omp_set_num_threads(1)

    def theirs(probes: int) -> Batch:
        def batch() -> np.ndarray:
            coarse.nprobe = probes
            return refined.search(weighted, peers.K)[1]

        return batch

    def ours(recall: float) -> Batch:
        return lambda: index.search(queries, peers.K, one, recall=recall, threads=1)[1]

    # Each side gets the two settings around the recall.
    asked = [0.05, 0.2, 0.4, 0.6, 0.8, 0.9, 0.93, 0.95, 0.97]
    enough = next(i for i, recall in enumerate(asked) if work.recall(ours(recall)()) >= report.RECALL)
    sides = [[*map(ours, asked[max(enough - 1, 0) : enough + 1])], [theirs(point["probes"]) for point in best]]
    recalls = [[work.recall(batch()) for batch in side] for side in sides]

    def speed(side: list[Batch], recalls: list[float]) -> float:
        # Timing the second of two passes gives each side warm caches.
        times = [[peers.timed(batch) for _ in range(2)][1] for batch in side]
        return report.speed([{"recall": r, "qps": len(queries) / t} for r, t in zip(recalls, times, strict=True)]) or 0

    turns = [[*map(speed, sides, recalls)] for _ in range(TURNS)]
    low, *_, high = deciles = statistics.quantiles([a / b for a, b in turns], n=10)
    medians = map(statistics.median, zip(*turns, strict=True))
    return [name, best[0]["recipe"], *medians, f"{deciles[4]:.2f}", f"{low:.2f} to {high:.2f}"]


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    results = json.loads(Path(sys.argv[2], "results.json").read_text())
    rows = [duel(Path(sys.argv[1]), name, result["ivf_pq"]) for name, result in results.items() if "ivf_pq" in result]
    print(report.table(["Data", "Peer", "wlsh", "faiss", "Ratio", "In four turns of five"], rows))
