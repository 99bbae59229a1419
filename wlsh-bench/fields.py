"""Fields against what people use today: fields.py DATA [merge] [gower] [imputer].

duel.py has the two fields of dictionary against one inner-product index.
"""

import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import report
import workloads
from sklearn import impute
from sklearn.metrics.pairwise import nan_euclidean_distances

import wlsh

K = 10


def merge(data: Path) -> Iterator[list[Any]]:
    """One SymphonyQG index for each field, whose lists are merged, as vector databases do."""
    import peers

    works = workloads.load(data, "dictionary:fields")
    index, base = wlsh.Index.load(workloads.index_path(data, "dictionary:fields"), mmap=False), works[0].arena.base
    halves = dict(zip(workloads.FIELDS, np.hsplit(base, 2), strict=True))
    arenas = [
        workloads.Arena(f"dictionary-{name}", "l2", np.ascontiguousarray(rows), None) for name, rows in halves.items()
    ]
    each = [next(peers.symphony_qg(arena, peers.cache_for(arena, data))) for arena in arenas]

    def merged(queries: np.ndarray, depth: int, rescored: bool) -> np.ndarray:
        """The best of both lists: by their true scores, or else with 0 for a field whose list lacks the point."""
        parts = [np.ascontiguousarray(part) for part in np.hsplit(queries, 2)]
        lists = [own.prepare(part, depth, max(depth, 64))() for own, part in zip(each, parts, strict=True)]
        best = np.empty((len(queries), K), np.int64)
        for row, query in enumerate(queries):
            ids = np.union1d(lists[0][row], lists[1][row])
            scores = (
                base[ids] @ query
                if rescored
                else sum(
                    np.isin(ids, own[row]) * (rows[ids] @ part[row])
                    for own, rows, part in zip(lists, halves.values(), parts, strict=True)
                )
            )
            best[row] = ids[np.argsort(-np.asarray(scores))[:K]]
        return best

    for work in works:
        radii = work.radii(index, K)
        usual = [work.recall(merged(work.peer_queries, K, rescored), radii) for rescored in (False, True)]
        depths = (depth for depth in peers.ladder(K, 5120))
        depth = next(d for d in depths if work.recall(merged(work.peer_queries, d, True), radii) >= 0.95)
        seconds = report.timed(partial(merged, work.peer_queries, depth, True))
        yield [work.name.rpartition(", ")[2], *(f"{recall:.2f}" for recall in usual), depth, len(radii) / seconds]


def gower(data: Path) -> list[Any]:
    table, rng = pd.read_csv(data / "flights.csv"), np.random.default_rng(0)
    start = time.process_time()
    index = wlsh.Index.build(table, "gower")
    built = time.process_time() - start
    rows, weights = rng.choice(len(table), 500), rng.uniform(1, 10, (500, table.shape[1]))

    # As quick as NumPy gets: column by column, with the scaling and the codes of labels done beforehand.
    is_number = [pd.api.types.is_numeric_dtype(table[name]) for name in table]
    columns = [
        (column / (column.max() - column.min() or 1)).to_numpy(float) if numeric else pd.factorize(column)[0]
        for numeric, (_, column) in zip(is_number, table.items(), strict=True)
    ]
    gaps = [np.flatnonzero(table[name].isna()) for name in table]

    def scan(row: int, weights: np.ndarray) -> np.ndarray:
        total, shared = np.zeros(len(table)), np.full(len(table), weights[table.iloc[row].notna()].sum())
        for numeric, column, lacking, weight in zip(is_number, columns, gaps, weights, strict=True):
            if row not in lacking:
                part = weight * (abs(column - column[row]) if numeric else column != column[row])
                part[lacking] = 0
                total += part
                shared[lacking] -= weight
        return np.sort(np.partition(total / shared, K)[:K])

    search = partial(index.search, table.iloc[rows], K, weights, exact=True, threads=1)

    def scans() -> list[np.ndarray]:
        return [scan(row, own) for row, own in zip(rows[:20], weights, strict=False)]

    np.testing.assert_allclose(search()[0][:20], scans(), atol=1e-12)
    ours, theirs = np.array([500, 20]) / report.in_turns([search, scans])
    return [ours, theirs, ours / theirs, f"{built:.1f}"]


def imputer(data: Path) -> list[Any]:
    """scikit-learn is timed on a sample of the rows with gaps, each of which costs it the same."""
    numbers = pd.read_csv(data / "flights.csv").select_dtypes("number").to_numpy(float)
    start = time.process_time()
    filled = wlsh.sklearn.KNNImputer().fit_transform(numbers)
    ours = time.process_time() - start

    receivers = np.flatnonzero(np.isnan(numbers).any(axis=1))
    sample, theirs = receivers[:: len(receivers) // 300], impute.KNNImputer().fit(numbers)
    start = time.process_time()
    expected = theirs.transform(numbers[sample])
    seconds = (time.process_time() - start) * len(receivers) / len(sample)

    # Where the fifth and the sixth donor are equally near, either may be chosen.
    distances, unequal, tied = nan_euclidean_distances(numbers[sample], numbers), 0, 0
    for row, column in np.argwhere(~np.isclose(filled[sample], expected)):
        fifth, sixth = np.partition(distances[row, ~np.isnan(numbers[:, column])], [4, 5])[4:6]
        unequal, tied = unequal + 1, tied + int(np.isclose(fifth, sixth))
    return [f"{ours:.1f}", seconds, seconds / ours, int(np.isnan(numbers[sample]).sum()), unequal, tied]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    data, chosen = Path(sys.argv[1]), sys.argv[2:] or ["merge", "gower", "imputer"]
    if "merge" in chosen:
        header = ["Queries", "Recall, merging the top 10", "Rescored", "List length for 0.95", "Queries a second"]
        print(report.table(header, merge(data)))
    if "gower" in chosen:
        print(report.table(["wlsh", "NumPy scan", "Ratio", "Build, CPU s"], [gower(data)]))
    if "imputer" in chosen:
        print(
            report.table(
                ["wlsh, CPU s", "scikit-learn", "Ratio", "Gaps compared", "Unequal", "Of those, at a tie"],
                [imputer(data)],
            )
        )
