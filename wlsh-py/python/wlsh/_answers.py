"""What a search returns."""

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


def arrays(answers: _native.Answers, width: int | None) -> tuple[Distances, Ids]:
    """All distances and ids, one query after another. With a `width`, each query's are filled up to it."""
    distances, ids = answers.arrays(width)
    texts = answers.texts()
    if texts is None:
        return distances, ids if answers.wide else ids.view(np.int64)
    filled = np.full(len(ids), None, dtype=object)
    filled[ids.view(np.int64) != -1] = np.array(texts, dtype=object)
    return distances, filled
