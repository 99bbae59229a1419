"""Brings `boost` into the form that the native code takes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import FLOAT, numbers
from ._form import Form

Boost = Mapping[Any, ArrayLike]


class Boosts(NamedTuple):
    """By the position of a field or column, one weight for all queries or one for each."""

    weights: dict[int, list[float]]


def boosts(boost: Boost | Boosts, form: Form, queries: int) -> Boosts:
    if isinstance(boost, Boosts):
        return boost
    if not hasattr(boost, "items"):
        raise TypeError(f"boost must be a dict such as {{'stars': 0.1}}, not {boost!r:.60}")
    weights = {}
    for name, given in boost.items():
        part = form.position(name, "boost")
        if part in weights:
            raise ValueError(f"{form.parts[part]!r} is given two boosts")
        weights[part] = _weights(given, f"the boost of {name!r}", queries)
    return Boosts(weights)


def _weights(given: Any, what: str, queries: int) -> list[float]:
    if type(given) is float:
        weights = [given]
    else:
        array = numbers(np.atleast_1d(given), f"the weights in {what}", FLOAT)
        if array.size != len(array) or len(array) not in (1, queries):
            raise ValueError(
                f"{what} is one number, or one for each of the {queries} queries, but has shape {array.shape}"
            )
        weights = array.ravel().tolist()
    if not all(map(math.isfinite, weights)):
        raise ValueError(f"{what} must be finite, but is {given!r:.60}")
    return weights
