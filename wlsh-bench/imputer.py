"""The imputer against scikit-learn's, in CPU time on one thread, over a grid of shapes and shares of gaps."""

import time
from functools import partial
from typing import Any

import numpy as np
import report
import wlsh.sklearn
from sklearn import impute
from threadpoolctl import threadpool_limits

SHAPES = [(10, 3), (100, 10), (2000, 20), (10_000, 3), (8000, 8), (500, 300), (50, 2000), (1000, 1000)]
SHARES = [0, 0.001, 0.02, 0.2, 0.6]
# Each side has at least three turns, and more until they have taken this many seconds together.
SECONDS = 0.5


def fill(imputer: Any, rows: np.ndarray) -> float:
    start = time.process_time()
    imputer().fit_transform(rows)
    return time.process_time() - start


def ratio(shape: tuple[int, int], share: float) -> str:
    """How many times as long scikit-learn takes, by the median of the turns."""
    rng = np.random.default_rng(0)
    rows = rng.normal(size=shape)
    rows.flat[rng.choice(rows.size, int(np.ceil(share * rows.size)), replace=False)] = np.nan
    timed, turns = partial(fill, rows=rows), list[list[float]]()
    while len(turns) < 3 or np.sum(turns) < SECONDS:
        turns.append([timed(impute.KNNImputer), timed(wlsh.sklearn.KNNImputer)])
    theirs, ours = np.median(turns, axis=0)
    return f"{theirs / ours:.2f}"


if __name__ == "__main__":
    with threadpool_limits(1):
        lines = ([f"{rows:,} × {dim:,}", *(ratio((rows, dim), share) for share in SHARES)] for rows, dim in SHAPES)
        print(report.table(["Rows × columns", *(f"{100 * share:g}%" for share in SHARES)], lines))
