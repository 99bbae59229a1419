"""The index."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _plan
from ._arrays import Convention, id_array, rows, weight_rows

Distances = NDArray[np.float64]
Ids = NDArray[np.int64] | NDArray[np.uint64]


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


class Index:
    """Points that can be searched under any weights. Make one with `build` or `load`.

    Methods release the GIL, and threads may share an index.
    """

    def __init__(self, native: _native.Index) -> None:
        if not isinstance(native, _native.Index):
            raise TypeError("make an index with Index.build or Index.load")
        self._native = native

    @classmethod
    def build(
        cls,
        data: ArrayLike,
        metric: str = "l2",
        weights: ArrayLike | None = None,
        *,
        plan: _plan.Plan | None = None,
        ids: Iterable[int] | None = None,
        columns: Iterable[str] = (),
        seed: int = 0,
        packed: bool | int = False,
        weight_convention: Convention = "paper",
        threads: int | None = None,
        **planning: Any,
    ) -> Index:
        """Builds an index on a copy of `data`, which has a point in each row.

        Args:
            metric: "l1", "l2", any "lP" with P in (0, 2], "hamming" or "angular".
            weights: Weight vectors to plan tables for. Only searches with a `ratio` need them.
            plan: A plan from `wlsh.plan`, in place of `weights`.
            ids: A distinct id for each point, by default its row number.
            columns: A name for each coordinate, kept for `info` and for the command, which matches files by them.
            packed: Whether the rows are bits from `numpy.packbits`, or how many if the last byte is not full.
            planning: Options of `wlsh.plan`, such as `ratio`.
        """
        data = np.asanyarray(data)
        if data.ndim != 2:
            raise ValueError(f"the points must be a matrix, but have shape {data.shape}")
        points = rows(data, "the points", packed)
        if weights is not None or planning:
            if plan is not None:
                raise ValueError("give either a plan, or weights and options to make one")
            weights = np.ones(points[1] or data.shape[1]) if weights is None else weights
            planning |= {"packed": packed, "weight_convention": weight_convention, "threads": threads}
            plan = _plan.plan(weights, metric, data=points[0], **planning)
        labels = (None if ids is None else id_array(ids), list(columns))
        return cls(_native.Index.build(metric, points, plan._handle if plan else None, labels, seed, threads))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Index:
        """Maps an index file into memory, which is quick at any size."""
        return cls(_native.Index.load(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Replaces `path` in one step. Raises RuntimeError rather than undo another writer's change to it."""
        self._native.save(path)

    def check(self) -> None:
        """Verifies every byte of the file that the index was loaded from. Raises ValueError on damage."""
        self._native.check()

    def search(
        self,
        queries: ArrayLike,
        k: int = 10,
        weights: ArrayLike | None = None,
        *,
        recall: float | None = None,
        ratio: float | None = None,
        exact: bool = False,
        confidence: float = 0.99,
        filter: Iterable[int] | None = None,
        near: float | None = None,
        reduce_threshold: bool = False,
        packed: bool = False,
        weight_convention: Convention = "paper",
        threads: int | None = None,
        stats: list[Stats] | None = None,
    ) -> tuple[Distances, Ids]:
        """The distances and ids of the `k` nearest points, with a row for each query, or as vectors for one vector.

        A row with fewer than `k` results is filled with distance infinity and id -1. Ids are int64, unless the
        index has held one from 2**63 up: then they are uint64, filled with 2**64 - 1.

        Args:
            weights: One vector for all queries, or one for each; by default all 1.
            recall: The share of true neighbours to aim for: an estimate. It is the default, at 0.95.
            ratio: Guarantees, with the `confidence`, each result within this factor of its true counterpart.
            exact: Finds the true neighbours.
            filter: The only ids to consider.
            near: Runs the WLSH paper's (R, c) query with this radius, which finds at most one point.
            reduce_threshold: On the paper's tables, gives up its guarantee for less I/O.
            weight_convention: "paper" if weights multiply coordinates, or "scipy" if they multiply terms.
            threads: All cores by default, or if -1.
            stats: A list, to which each query's `Stats` are appended.
        """
        if (recall is not None) + (ratio is not None) + bool(exact) > 1:
            raise ValueError("give at most one of recall, ratio and exact")
        if k < 1:
            raise ValueError(f"k must be at least 1, but is {k}")
        queries = np.asanyarray(queries)
        request = (k, near, True, recall, ratio, bool(exact), confidence, reduce_threshold)
        answers = self._answers(queries, weights, request, filter, packed, weight_convention, threads)
        if stats is not None:
            stats.extend(Stats(*each) for each in answers.stats())
        distances, ids = _arrays(answers, k)
        return (distances, ids) if queries.ndim == 1 else (distances.reshape(-1, k), ids.reshape(-1, k))

    def search_radius(
        self,
        queries: ArrayLike,
        radius: float,
        weights: ArrayLike | None = None,
        *,
        filter: Iterable[int] | None = None,
        packed: bool = False,
        weight_convention: Convention = "paper",
        threads: int | None = None,
    ) -> tuple[list[Distances], list[Ids]]:
        """For each query, the distances and ids of exactly the points within `radius`, nearest first."""
        request = (1, radius, False, None, None, True, 0.99, False)
        answers = self._answers(queries, weights, request, filter, packed, weight_convention, threads)
        (distances, ids), ends = _arrays(answers, None), np.cumsum(answers.counts(), dtype=int)
        return np.split(distances, ends)[:-1], np.split(ids, ends)[:-1]

    def _answers(
        self,
        queries: ArrayLike,
        weights: ArrayLike | None,
        request: _native._Request,
        allowed: Iterable[int] | None,
        packed: bool,
        convention: Convention,
        threads: int | None,
    ) -> _native.Answers:
        return self._native.search(
            rows(queries, "the queries", packed, self._native.dim),
            None if weights is None else weight_rows(weights, convention),
            request,
            None if allowed is None else id_array(allowed),
            threads,
        )

    def add(self, data: ArrayLike, ids: Iterable[int] | None = None, *, packed: bool = False) -> Ids:
        """Adds points, and returns their ids: by default the next that were never in use."""
        points, given = rows(data, "the new points", packed, self.dim), None if ids is None else id_array(ids)
        first = self._native.add(points, given)
        return _narrowed(np.arange(len(points[0]), dtype=np.uint64) + np.uint64(first) if given is None else given)

    def remove(self, ids: Iterable[int] | int) -> None:
        """Removes points. If an id is unknown, raises KeyError and removes none."""
        self._native.remove(id_array(ids))

    def add_weights(self, weights: ArrayLike, *, weight_convention: Convention = "paper") -> int:
        """Plans tables for more weight vectors, and returns the number of new groups that they needed."""
        return self._native.add_weights(weight_rows(weights, weight_convention))

    def rebuild(self) -> None:
        """Fits all tables afresh to the points now in the index."""
        self._native.rebuild()

    def rebuild_advice(self) -> str | None:
        """Why a `rebuild` would make searches faster, if it would."""
        return self._native.rebuild_advice()

    def get(self, id: int) -> NDArray[np.float64]:
        """The point with this id. Raises KeyError if there is none."""
        if not 0 <= id < 2**64:
            raise KeyError(f"there is no point with id {id}")
        return np.array(self._native.get(id))

    def ids(self) -> Ids:
        """The ids of all points, in rising order."""
        return _narrowed(np.sort(self._native.ids()))

    def info(self) -> dict[str, Any]:
        """What the index holds: its metric, points, dim, element, cells, groups, tables and more."""
        return self._native.info()

    @property
    def dim(self) -> int:
        """The number of coordinates of each point."""
        return self._native.dim

    @property
    def metric(self) -> str:
        """The name of the distance."""
        return self.info()["metric"]

    def __len__(self) -> int:
        return self.info()["points"]

    def __sizeof__(self) -> int:
        """Roughly, so that Dask brings queries to a shard rather than the shard to them."""
        info = self.info()
        per_coordinate = {"bit": 0.25, "f32": 4.75, "f64": 8.75}.get(info["element"], 1.75)
        return int(info["points"] * (8 + per_coordinate * self.dim + info["tables"] / 2))

    def __repr__(self) -> str:
        return f"<wlsh.Index {self.metric}, {len(self)} x {self.dim}>"

    def __getstate__(self) -> bytes:
        return self._native.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self._native = _native.Index.from_bytes(state)


def _arrays(answers: _native.Answers, width: int | None) -> tuple[Distances, Any]:
    distances, ids = answers.arrays(width)
    return distances, ids if answers.wide else ids.view(np.int64)


def _narrowed(ids: NDArray[np.uint64]) -> Ids:
    return ids if ids.size and int(ids.max()) >= 2**63 else ids.view(np.int64)
