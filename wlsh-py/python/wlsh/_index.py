"""The index."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _plan
from ._answers import Distances, Stats, arrays
from ._arrays import rows
from ._frames import column_labels
from ._ids import Id, Ids, Selection, id_array, id_list, id_lists
from ._labels import Convention, Weights, aligned, named_points, weight_rows


class Index:
    """Points that can be searched under any weights. Make one with `build` or `load`.

    Methods release the GIL, and threads may share an index. If it has column names, labelled queries, weights
    and new points are matched to them by name.
    """

    def __init__(self, native: _native.Index) -> None:
        if not isinstance(native, _native.Index):
            raise TypeError("make an index with Index.build or Index.load")
        self._native = native
        self._columns = native.columns

    @classmethod
    def build(
        cls,
        data: ArrayLike,
        metric: str = "l2",
        weights: Weights | None = None,
        *,
        plan: _plan.Plan | None = None,
        ids: Iterable[Id] | None = None,
        columns: Iterable[str] = (),
        seed: int = 0,
        links: bool = True,
        packed: bool | int = False,
        weight_convention: Convention = "paper",
        threads: int | None = None,
        **planning: Any,
    ) -> Index:
        """Builds an index on a copy of `data`, which has a point in each row.

        Args:
            metric: "l2" or "euclidean", "l1" or "manhattan", any "lP" with P in (0, 2], "cosine", "angular", "dot"
                or "hamming".
            weights: Weight vectors that searches are expected to use. Links are drawn near them, and hash tables
                are planned for searches with a `ratio`. No search needs them.
            plan: A plan from `wlsh.plan`, in place of `weights`.
            ids: A distinct integer or text for each point, by default its row number.
            columns: A name for each coordinate, by default those of the frame. Labelled input is matched to them.
            links: Whether to link near points where that speeds searches up. Without, the build is far quicker.
            packed: Whether the rows are bits from `numpy.packbits`, or how many if the last byte is not full.
            planning: Options of `wlsh.plan`, such as `ratio`.
        """
        matrix, names = named_points(data, columns)
        points = rows(matrix, packed)
        if packed and len(names) == matrix.shape[1] != points[1] and column_labels(data) is not None:
            # A frame's labels are those of the bytes.
            names = []
        if weights is not None or planning:
            if plan is not None:
                raise ValueError("give either a plan, or weights and options to make one")
            weights = np.ones(points[1] or matrix.shape[1]) if weights is None else weights
            weights = weight_rows(weights, weight_convention, names)[0]
            planning |= {"packed": packed, "weight_convention": weight_convention, "threads": threads}
            plan = _plan.plan(weights, metric, data=points[0], **planning)
        labels = (None if ids is None else id_list(ids), names)
        handle = plan._handle if plan else None
        return cls(_native.Index.build(metric, points, handle, labels, (seed, bool(links)), threads))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, mmap: bool = True) -> Index:
        """Maps an index file into memory, which is quick at any size.

        A mapped file may be replaced, as `save` does, but not overwritten in place, as `cp` does. With
        `mmap=False` the file is read and checked instead, and nothing that happens to it later matters.
        """
        return cls(_native.Index.load(path, bool(mmap)))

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
        weights: Weights | None = None,
        *,
        recall: float | None = None,
        ratio: float | None = None,
        exact: bool = False,
        confidence: float = 0.99,
        filter: Selection | None = None,
        exclude: Selection | None = None,
        near: float | None = None,
        reduce_threshold: bool = False,
        packed: bool = False,
        weight_convention: Convention = "paper",
        threads: int | None = None,
        stats: list[Stats] | None = None,
    ) -> tuple[Distances, Ids]:
        """The distances and ids of the `k` nearest points, with a row for each query, or as vectors for one vector.

        A row with fewer than `k` results is filled with distance infinity and id -1. Ids are int64, unless the
        index has held one from 2**63 up: then they are uint64, filled with 2**64 - 1. Text ids come as an
        array of objects, filled with None.

        Args:
            weights: One vector for all queries, or one for each; by default all 1.
            recall: The share of true neighbours to aim for: an estimate. It is the default, at 0.95.
            ratio: Guarantees, with the `confidence`, each result within this factor of its true counterpart.
            exact: Finds the true neighbours.
            filter: The only ids to consider: one list for all queries, or a list for each.
            exclude: Ids to leave out, in the same forms.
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
        queries = aligned(queries, "the queries", self._columns)
        request = (k, near, True, recall, ratio, bool(exact), confidence, reduce_threshold)
        answers = self._answers(queries, weights, request, filter, exclude, packed, weight_convention, threads)
        if stats is not None:
            stats.extend(Stats(*each) for each in answers.stats())
        distances, ids = arrays(answers, k)
        return (distances, ids) if queries.ndim == 1 else (distances.reshape(-1, k), ids.reshape(-1, k))

    def search_radius(
        self,
        queries: ArrayLike,
        radius: float,
        weights: Weights | None = None,
        *,
        filter: Selection | None = None,
        exclude: Selection | None = None,
        packed: bool = False,
        weight_convention: Convention = "paper",
        threads: int | None = None,
    ) -> tuple[list[Distances], list[Ids]]:
        """For each query, the distances and ids of exactly the points within `radius`, nearest first."""
        queries = aligned(queries, "the queries", self._columns)
        request = (1, radius, False, None, None, True, 0.99, False)
        answers = self._answers(queries, weights, request, filter, exclude, packed, weight_convention, threads)
        (distances, ids), ends = arrays(answers, None), np.cumsum(answers.counts(), dtype=int)
        return np.split(distances, ends)[:-1], np.split(ids, ends)[:-1]

    def _answers(
        self,
        queries: NDArray[Any],
        weights: Weights | None,
        request: _native._Request,
        allowed: Selection | None,
        excluded: Selection | None,
        packed: bool,
        convention: Convention,
        threads: int | None,
    ) -> _native.Answers:
        points = rows(queries, packed, self._native.dim)
        return self._native.search(
            points,
            None if weights is None else weight_rows(weights, convention, self._columns),
            request,
            (
                None if allowed is None else id_lists(allowed, "filter", len(points[0])),
                None if excluded is None else id_lists(excluded, "exclude", len(points[0])),
            ),
            threads,
        )

    def add(self, data: ArrayLike, ids: Iterable[Id] | Id | None = None, *, packed: bool = False) -> Ids:
        """Adds points, and returns their ids: by default the next integers that were never in use."""
        points = self._new_points(data, packed)
        if ids is None:
            first = self._native.add(points)
            return id_array(np.arange(len(points[0]), dtype=np.uint64) + np.uint64(first))
        given = id_list(ids)
        self._native.insert(points, given, replace=False, threads=None)
        return id_array(given)

    def upsert(self, data: ArrayLike, ids: Iterable[Id] | Id, *, packed: bool = False) -> None:
        """Adds points, each in place of any that has its id. If one is refused, the index is unchanged."""
        self._native.insert(self._new_points(data, packed), id_list(ids), replace=True, threads=None)

    def _new_points(self, data: ArrayLike, packed: bool) -> _native._Rows:
        return rows(aligned(data, "the new points", self._columns), packed, self.dim)

    def remove(self, ids: Iterable[Id] | Id) -> None:
        """Removes points. If an id is unknown, raises KeyError and removes none."""
        self._native.remove(id_list(ids))

    def add_weights(self, weights: Weights, *, weight_convention: Convention = "paper") -> int:
        """Plans tables for more weight vectors, and returns the number of new groups that they needed."""
        return self._native.add_weights(weight_rows(weights, weight_convention, self._columns))

    def calibrate(
        self,
        queries: ArrayLike,
        weights: Weights | None = None,
        *,
        packed: bool = False,
        weight_convention: Convention = "paper",
    ) -> None:
        """Measures searches on a few hundred typical queries, with one weight vector for all or one for each.

        `recall` is then a guarantee on the expected recall of queries like them, for k = 1, 10 and 100. The result
        is saved with the index, and lasts until a rebuild or until a quarter of the points have changed.
        """
        points = rows(aligned(queries, "the queries", self._columns), packed, self.dim)
        given = None if weights is None else weight_rows(weights, weight_convention, self._columns)
        self._native.calibrate(points, given)

    def rebuild(self) -> None:
        """Fits all tables afresh to the points now in the index."""
        self._native.rebuild()

    def rebuild_advice(self) -> str | None:
        """Why a `rebuild` would make searches faster, if it would."""
        return self._native.rebuild_advice()

    def get(self, id: Id) -> NDArray[np.float64]:
        """The point with this id. Raises KeyError if there is none."""
        if isinstance(id, str | bytes):
            return np.array(self._native.get(id_list(id)))
        if not 0 <= operator.index(id) < 2**64:
            raise KeyError(f"there is no point with id {id}")
        return np.array(self._native.get(np.array([id], dtype=np.uint64)))

    def ids(self) -> Ids:
        """The ids of all points, in rising order."""
        ids = self._native.ids()
        ids.sort()
        return id_array(ids)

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
        """Roughly. The pages of a mapped file do not count, since the system takes them back when it needs to."""
        if self._native.is_mapped():
            return object.__sizeof__(self)
        info = self.info()
        per_coordinate = {"bit": 0.25, "f32": 4.75, "f64": 8.75}.get(info["element"], 1.75)
        if info["boxes"]:
            per_coordinate += 8 if info["element"] == "f64" else 4
        links = 192 + self.dim / 4 if info["link_layers"] else 0
        return int(info["points"] * (8 + per_coordinate * self.dim + links + info["tables"] / 2))

    def __repr__(self) -> str:
        return f"<wlsh.Index {self.metric}, {len(self)} x {self.dim}>"

    def __getstate__(self) -> bytes:
        return self._native.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        Index.__init__(self, _native.Index.from_bytes(state))
