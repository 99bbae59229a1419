"""Is the recall that is asked for delivered, and at what speed: recall.py DATA [CASE...].

It takes up the indexes that duel.py left, and builds the others.
"""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import report
import workloads

import wlsh

CASES = ["dictionary", "glove", "glove:dot", "sift", "fashion", "fashion:l1", "fashion:cosine"]
ASKED, KS, QUERIES = [0.8, 0.9, 0.95, 0.99], [1, 10, 100], 500


def tasks(data: Path, case: str) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each kind of weights, with its queries and their weights."""
    queries, rng = np.load(data / f"{case.partition(':')[0]}-queries.npy"), np.random.default_rng(1)
    count, dim = queries.shape
    # As in the paper: 8 subsets, each within one of 20 subranges of [1, 10] in every coordinate.
    subranges = rng.integers(20, size=(8, dim))[np.arange(count) % 8]
    yield "profiles", queries, 1 + 0.45 * (subranges + rng.random((count, dim)))
    yield "uniform", queries, rng.uniform(1, 10, queries.shape)
    yield "mask", queries, np.maximum(rng.integers(0, 2, queries.shape), np.eye(dim)[np.arange(count) % dim])
    yield "skewed", queries, rng.lognormal(0, 1, queries.shape)
    for work in workloads.load(data, case) if case == "dictionary" else []:
        yield work.name.partition(", ")[2], work.queries, work.weights


def recall(index: wlsh.Index, queries: np.ndarray, weights: np.ndarray, truth: np.ndarray, k: int, asked: float) -> Any:
    return (index.search(queries, k, weights, recall=asked)[0] <= truth[:, k - 1 : k]).mean()


def speeds(index: wlsh.Index, queries: np.ndarray, weights: np.ndarray, truth: np.ndarray) -> list[Any]:
    """For k = 10: the default's speed and recall, its share of the speed at a measured 0.95, and the guarantees'."""
    asked = [0.8, 0.9, 0.93, 0.95, 0.97]
    recalls = [recall(index, queries, weights, truth, 10, each) for each in asked]
    lower = float(np.interp(0.95, recalls, asked))
    search = partial(index.search, k=10, threads=1)
    calls = [partial(search, queries, weights=weights, recall=each) for each in (0.95, lower)]
    calls += [partial(search, queries[:25], weights=weights[:25], **each) for each in ({"exact": True}, {"ratio": 3})]
    default, measured, exact, ratio = report.in_turns(list(calls), 3)
    return [len(queries) / default, f"{recalls[3]:.3f}", f"{measured / default:.0%}", 25 / exact, 25 / ratio]


def run(data: Path, case: str) -> tuple[list[list[Any]], list[Any]]:
    (name, _, metric), path = case.partition(":"), workloads.index_path(data, case)
    if not path.exists():
        wlsh.Index.build(np.load(data / f"{name}-base.npy"), metric or "l2").save(path)
    index, label = wlsh.Index.load(path, mmap=False), case.replace(":", ", ")
    rows, worst = [], np.ones(len(ASKED))
    for kind, all_queries, all_weights in tasks(data, case):
        queries, weights = all_queries[:QUERIES], all_weights[:QUERIES]
        truth = index.search(queries, max(KS), weights, exact=True)[0]
        recalls = np.array([[recall(index, queries, weights, truth, k, asked) for asked in ASKED] for k in KS])
        print(label, kind, recalls.round(3).tolist(), file=sys.stderr)
        worst = np.minimum(worst, recalls.min(axis=0))
        if kind in ("uniform", "mask", "skewed") and not index.info()["boxes"]:
            rows.append([f"{label}, {kind}", *speeds(index, queries, weights, truth)])
    # On the last kind of weights, with the other half of the queries.
    index.calibrate(all_queries[QUERIES:], all_weights[QUERIES:])
    calibrated = " / ".join(f"{recall(index, queries, weights, truth, 10, asked):.3f}" for asked in (0.8, 0.95))
    return rows, [label, *(f"{each:.3f}" for each in worst), calibrated]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    speed_rows, recall_rows = zip(*(run(Path(sys.argv[1]), case) for case in sys.argv[2:] or CASES), strict=True)
    header = ["Data, weights", "Default", "Its recall", "Of the speed at 0.95", "`--exact`", "`--ratio 3`"]
    print(report.table(header, (row for rows in speed_rows for row in rows)))
    print(report.table(["Data", *map(str, ASKED), "Calibrated, for 0.8 / 0.95"], recall_rows))
