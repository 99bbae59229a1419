"""Plans: which weight vectors share tables."""

from __future__ import annotations

import operator
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike

from . import _native
from ._arrays import rows
from ._frames import labelled
from ._labels import Convention, Weights, weight_rows
from ._relative import divided


@dataclass(frozen=True)
class Group:
    """Weight vectors that share tables. `members` are rows of the planned weights."""

    centre: list[float] = field(repr=False)
    tables: int
    members: list[int]


@dataclass(frozen=True)
class Plan:
    """Made by `wlsh.plan`. `unplanned` are the rows in no group, and `bytes` is the size of the tables."""

    groups: list[Group] = field(repr=False)
    unplanned: list[int]
    bytes: int
    guaranteed: bool
    _handle: _native.Plan = field(repr=False, compare=False)
    # The metric, the weights, the number of points and the options.
    _inputs: tuple[Any, ...] = field(repr=False, compare=False)

    @property
    def tables(self) -> int:
        """The tables in all groups."""
        return sum(group.tables for group in self.groups)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles what the plan was made from, since the same input always gives the same plan."""
        metric, weights, points, options = self._inputs
        return _made, (metric, weights, points, options | {"distance": self._handle.distance()})


def plan(
    weights: Weights,
    metric: str = "l2",
    *,
    points: int | None = None,
    data: ArrayLike | None = None,
    ratio: float = 3.0,
    max_tables: int | None = None,
    solver: Literal["greedy", "lagrangian", "exact"] = "greedy",
    distance: float | None = None,
    relax: int | tuple[int, int] = 1,
    paper: bool = False,
    r_min: float | None = None,
    packed: bool | int = False,
    weight_convention: Convention = "paper",
    threads: int | None = None,
) -> Plan:
    """Plans the tables on which searches with a `ratio` run, for so many `points` or for the `data` itself.

    The options are those of `wlsh plan`. A `relax` above 1 gives up the guarantee.
    """
    source: _native._Rows | int
    names = None
    if data is not None and points is None:
        array, names = labelled(data, "the points")
        source = rows(array, packed)
    elif data is None and points is not None and points >= 0:
        source = operator.index(points)
    else:
        raise ValueError("give either the number of points or the data")
    options = {
        "ratio": ratio,
        "paper": paper,
        "max_tables": max_tables,
        "relax": relax if isinstance(relax, tuple) else (relax, relax),
        "distance": distance,
        "r_min": r_min,
        "solver": solver,
        "threads": threads,
    }
    given = weight_rows(weights, weight_convention, None if packed else names)
    if weight_convention == "relative":
        if isinstance(source, int):
            raise ValueError("relative weights depend on the points, so give the data and not their number")
        given = divided(given, _native.spreads_of_points(metric, source))
    return _made(metric, given, source, options)


def _made(metric: str, weights: _native._Weights, source: _native._Rows | int, options: dict[str, Any]) -> Plan:
    # The caller may change its array, and an unpickled one may be misaligned.
    weights = (weights[0].copy(), weights[1])
    native = _native.Plan(metric, weights, source, options)
    groups, unplanned, size, guaranteed = native.describe()
    inputs = (metric, weights, source if isinstance(source, int) else len(source[0]), options)
    return Plan([Group(*group) for group in groups], unplanned, size, guaranteed, native, inputs)
