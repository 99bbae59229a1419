"""Exact search on short vectors, against a k-d tree built for each weight vector: short_vectors.py DATA OUT."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import report
from matplotlib.figure import Figure

import wlsh

# pykdtree reads this when it is imported.
os.environ["OMP_NUM_THREADS"] = "1"
from pykdtree.kdtree import KDTree

K, VECTORS = 10, 8
RNG = np.random.default_rng(0)
KINDS: dict[str, Callable[[int], np.ndarray]] = {
    "uniform": lambda dim: RNG.uniform(1, 10, dim),
    "skewed": lambda dim: RNG.lognormal(0, 1, dim),
    "mask": lambda dim: RNG.integers(1, 2**dim) >> np.arange(dim) & 1,
}


def exact(index: wlsh.Index, queries: np.ndarray, weights: np.ndarray) -> Callable[[], object]:
    return partial(index.search, queries, K, weights, exact=True, threads=1)


def k_d_tree(base: np.ndarray, queries: np.ndarray, weights: np.ndarray) -> Callable[[], object]:
    """A search of the tree for `weights`, which has only the columns that they leave."""
    base, queries = (np.ascontiguousarray((rows * weights)[:, weights > 0], np.float32) for rows in (base, queries))
    return partial(KDTree(base).query, queries, K)


def against_k_d_trees(name: str, base: np.ndarray, queries: np.ndarray) -> Iterator[list[Any]]:
    index = wlsh.Index.build(base)
    for kind, draw in KINDS.items():
        vectors = [np.array(draw(base.shape[1]), float) for _ in range(VECTORS)]
        seconds = sum(report.in_turns([exact(index, queries, w), k_d_tree(base, queries, w)]) for w in vectors)
        ours, theirs = VECTORS * len(queries) / np.asarray(seconds)
        yield [f"{name}, {kind}", ours, theirs, f"{ours / theirs:.2f}"]


def variations(name: str, base: np.ndarray, queries: np.ndarray) -> list[Any]:
    """How many times longer raw units, l1 and the build take than standard units, l2 and pykdtree's build."""
    weights, units = RNG.uniform(1, 10, queries.shape), np.logspace(-3, 5, base.shape[1], dtype=np.float32)
    standard, raw, l1 = report.in_turns(
        [
            exact(wlsh.Index.build(base), queries, weights),
            exact(wlsh.Index.build(base * units), queries * units, weights / units),
            exact(wlsh.Index.build(base, "l1"), queries, weights),
        ]
    )
    ours, theirs = report.in_turns([partial(wlsh.Index.build, base, threads=1), partial(KDTree, base)])
    return [name, *(f"{ratio:.2f}" for ratio in [raw / standard, l1 / standard, ours / theirs])]


def growth() -> float:
    """How many times longer a query takes among ten times the points, in four dimensions."""
    base, queries = RNG.standard_normal((1_000_000, 4), np.float32), RNG.standard_normal((1000, 4), np.float32)
    weights = RNG.uniform(1, 10, queries.shape)
    few, many = report.in_turns([exact(wlsh.Index.build(rows), queries, weights) for rows in (base[:100_000], base)])
    return float(many / few)


def plot_dimensions(path: Path) -> None:
    dims, speeds = [2, 3, 4, 6, 8, 10, 12, 16, 24, 32, 48, 64], []
    for dim in dims:
        queries, base = np.split(RNG.standard_normal((100_050, dim), np.float32), [50])
        weights, index = RNG.uniform(1, 10, dim), wlsh.Index.build(base, links=False)
        rows = base * weights.astype(np.float32)
        norms = (rows**2).sum(1) / 2

        def scan(rows: np.ndarray = rows, norms: np.ndarray = norms, queries: np.ndarray = queries * weights) -> None:
            for query in queries.astype(np.float32):
                np.argpartition(norms - rows @ query, K)

        speeds.append(
            len(queries) / report.in_turns([exact(index, queries, weights), k_d_tree(base, queries, weights), scan])
        )
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    labels = {"wlsh, for all weights": "o-C3", "pykdtree, for one": "s-C0", "NumPy scan": "^-C7"}
    for (label, style), curve in zip(labels.items(), np.transpose(speeds), strict=True):
        axes.loglog(dims, curve, style, label=label, markersize=4)
    axes.set_xticks(dims, map(str, dims))
    axes.set_xticks([], minor=True)
    axes.set(xlabel="dimension, for 100,000 normal points", ylabel="exact queries a second, one thread")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    report.save(figure, path)


def main(data: Path, out: Path) -> None:
    base, queries = (np.ascontiguousarray(np.load(data / f"flights-{part}.npy")) for part in ["base", "queries"])
    sets = {
        "flights": (base, queries),
        "flights, 4 columns": tuple(np.ascontiguousarray(rows[:, [2, 4, 8, 9]]) for rows in (base, queries)),
        "normal, d = 3": tuple(RNG.standard_normal((count, 3), np.float32) for count in (1_000_000, 1000)),
    }
    rows = (row for name, (base, queries) in sets.items() for row in against_k_d_trees(name, base, queries))
    print(report.table(["Data, weights", "wlsh", "pykdtree", "Ratio"], rows))
    rows = (variations(name, base, queries) for name, (base, queries) in sets.items())
    print(report.table(["Data", "Raw units over standard", "l1 over l2", "Build over pykdtree's"], rows))
    print(f"Ten times the points, at d = 4: {growth():.2f} times the time")
    plot_dimensions(out / "dimensions.svg")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
