"""What a search asks for and returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._ids import Ids

Distances = NDArray[np.float64]


@dataclass(frozen=True)
class Stats:
    """How one query was served.

    Its route; whether the accuracy is proven; whether an option gave up the route's guarantee; and the points
    scored and measured.
    """

    route: str
    guaranteed: bool
    relaxed: bool
    swept: int
    verified: int


def request(
    k: int,
    recall: float | None,
    ratio: float | None,
    exact: bool,
    confidence: float,
    near: float | None = None,
    reduce_threshold: bool = False,
    tables: bool | None = None,
) -> _native.Request:
    if (recall is not None) + (ratio is not None) + bool(exact) > 1:
        raise ValueError("give at most one of recall, ratio and exact")
    if k < 1:
        raise ValueError(f"k must be at least 1, but is {k}")
    return _native.Request(k, near, recall, ratio, bool(exact), confidence, reduce_threshold, tables)


def arrays(answers: _native.Answers, width: int | None) -> tuple[Distances, Ids]:
    """All distances and ids, one query after another. With a `width`, each query's are filled up to it."""
    distances, ids = answers.arrays(width)
    texts = answers.texts()
    if texts is None:
        return distances, ids if answers.wide else ids.view(np.int64)
    filled = np.full(len(ids), None, dtype=object)
    filled[ids.view(np.int64) != -1] = np.array(texts, dtype=object)
    return distances, filled
