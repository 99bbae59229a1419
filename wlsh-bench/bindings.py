"""Compares the Python package with Rust and with scikit-learn, on fashion: bindings.py DATA."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from report import timed
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

import wlsh

# The position of the default search in a curve from `wlsh-bench speed`.
DEFAULT = 4


def bench(*arguments: object) -> Any:
    command = ["cargo", "run", "--quiet", "--release", "-p", "wlsh-bench", "--", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main(data: Path) -> None:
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
    main(Path(sys.argv[1]))
