"""The types of `where` and `boost`, whose rules are the library's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import FLOAT, numbers

Where = Mapping[Any, Any] | Sequence[Mapping[Any, Any] | None]
Boost = Mapping[Any, ArrayLike]


def boosts(boost: Boost | None, queries: int) -> list[tuple[str, list[float]]]:
    """By name, one weight for all queries or one for each."""
    if boost is None:
        return []
    if not hasattr(boost, "items"):
        raise TypeError(f"boost must be a dict such as {{'stars': 0.1}}, not {boost!r:.60}")
    return [(str(name), _weights(given, f"the boost of {name!r}", queries)) for name, given in boost.items()]


def _weights(given: Any, what: str, queries: int) -> list[float]:
    if type(given) is float:
        return [given]
    array = numbers(np.atleast_1d(given), f"the weights in {what}", FLOAT)
    if array.size != len(array) or len(array) not in (1, queries):
        raise ValueError(f"{what} is one number, or one for each of the {queries} queries, but has shape {array.shape}")
    return array.ravel().tolist()


def for_workers(where: Any) -> Any:
    """`where` in types that can be pickled, and read more than once."""
    if isinstance(where, Mapping):
        return {key: for_workers(value) for key, value in where.items()}
    return list(map(for_workers, where)) if isinstance(where, list | tuple | Iterator) else where
