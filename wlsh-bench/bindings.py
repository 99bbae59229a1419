"""Compares the Python package with Rust and with scikit-learn, and single calls with batches: bindings.py DATA."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from report import in_turns, timed
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

import wlsh

# The position of the default search in a curve from `wlsh-bench speed`.
DEFAULT = 4


def bench(*arguments: object) -> Any:
    command = ["cargo", "run", "--quiet", "--release", "-p", "wlsh-bench", "--", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def calls_and_batch(name: str, index: wlsh.Index, queries: Any, weights: Any, **options: Any) -> None:
    """Prints the time of a query in a call of its own and in a batch. Each has its own weights."""

    def rows(values: Any) -> list[Any]:
        if not isinstance(values, dict):
            return list(values)
        columns = [column if column.ndim == 2 else column.tolist() for column in values.values()]
        return [dict(zip(values, row, strict=True)) for row in zip(*columns, strict=True)]

    pairs = list(zip(rows(queries), rows(weights), strict=True))
    seconds = in_turns(
        [
            lambda: [index.search(query, 10, own, **options) for query, own in pairs],
            lambda: index.search(queries, 10, weights, threads=1, **options),
        ],
        turns=15,
    )
    single, batch = 1e6 * seconds / len(pairs)
    print(f"{name}: {single:.1f} µs a call, {batch:.1f} µs in a batch, {single / batch:.2f} times")


def named_fields(data: Path) -> None:
    base, queries = (
        dict(zip(["words", "definition"], np.hsplit(np.load(data / f"dictionary-{part}.npy"), 2), strict=True))
        for part in ["base", "queries"]
    )
    shares = np.random.default_rng(0).uniform(0.1, 0.9, len(queries["words"]))
    weights = {"words": shares, "definition": 1 - shares}
    calls_and_batch("dictionary as two fields", wlsh.Index.build(base, "cosine"), queries, weights)


def few_columns(data: Path) -> None:
    base, queries = (np.load(data / f"flights-{part}.npy")[:, :4].copy() for part in ["base", "queries"])
    weights = np.random.default_rng(0).uniform(1, 10, queries.shape)
    calls_and_batch("four columns of flights, exact", wlsh.Index.build(base), queries, weights, exact=True)


def beside_rust(data: Path) -> None:
    base, queries = (np.load(data / f"fashion-{part}.npy") for part in ["base", "queries"])
    weights = np.random.default_rng(0).uniform(1, 10, base.shape[1])
    np.save(data / "fashion-one.npy", weights)
    index = wlsh.Index.build(base)

    # The machine's speed drifts, so the two take turns and each keeps its best.
    rust, python = np.zeros(2), np.zeros(2)
    for _ in range(3):
        default = bench("speed", data, "fashion", "--weights", data / "fashion-one.npy")["one"]["curve"][DEFAULT]
        rust = np.maximum(rust, [default["qps"], default["batch_qps"]])
        for _ in range(3):
            single = timed(lambda: [index.search(query, 10, weights) for query in queries])
            batch = timed(lambda: index.search(queries, 10, weights, threads=1))
            python = np.maximum(python, len(queries) / np.array([single, batch]))

    with threadpool_limits(1):
        peer = NearestNeighbors(n_neighbors=10, algorithm="brute", metric_params={"w": weights**2}).fit(
            base.astype(float)
        )
        theirs = 10 / timed(lambda: peer.kneighbors(queries[:10].astype(float)))
    print(f"one a call: Rust {rust[0]:.0f}, Python {python[0]:.0f}; batch: Rust {rust[1]:.0f}, Python {python[1]:.0f}")
    print(f"scikit-learn's batch: {theirs:.1f} queries a second")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for compare in (named_fields, few_columns, beside_rust):
        compare(Path(sys.argv[1]))
