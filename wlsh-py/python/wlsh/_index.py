"""The index."""

from __future__ import annotations

import operator
import os
import tempfile
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _plan, _relative
from ._answers import Distances, Stats, arrays, request
from ._clauses import Boost, Where, boosts
from ._definition import NO_PLAN, defined
from ._field import Distance, distances_in, given_distances
from ._fields import Metric, has_fields
from ._fit import Fit, Relevant, boosted, fitted, relevant_lists
from ._form import Batch, Form
from ._frames import column_labels
from ._ids import OTHER_IDS, Id, Ids, Selection, id_array, id_list, id_rows
from ._labels import Convention, Weights, weight_rows
from ._points import by_field, changes
from ._selection import selected
from ._warnings import Unknown, warn, warn_of_lacking, warn_of_spellings

Data = ArrayLike | Mapping[str, Any]


class Index:
    """Points that can be searched under any weights. Make one with `build` or `load`.

    Methods release the GIL, and threads may share an index: searches go on during updates and rebuilds.
    If it has column names, labelled queries, weights
    and new points are matched to them by name.
    """

    def __init__(self, native: _native.Index, distances: dict[str, Distance] | None = None) -> None:
        if not isinstance(native, _native.Index):
            raise TypeError("make an index with Index.build or Index.load")
        self._native, self._distances = native, distances or {}
        self._form = Form.of(native)
        self._has_warned = False
        self._kept_spreads = _relative.Spreads()

    @classmethod
    def build(
        cls,
        data: Data,
        metric: Metric = "l2",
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
        """Builds an index on a copy of `data`, which has a point in each row, or an array for each field.

        Args:
            metric: "l2" or "euclidean", "l1" or "manhattan", any "lP" with P in (0, 2], "cosine", "angular", "dot",
                "hamming" or "haversine". For fields, a dict with one of these, "sqeuclidean", "category", "ordinal",
                "periodic", "text", "bm25", "tags", "sparse" or "stored" for each, or a `wlsh.Field` with options or a distance of your own; or "gower",
                which gives each column of a table a metric by its type. Fields may have missing values.
            weights: Weight vectors that searches are expected to use. Links are drawn near them, and hash tables
                are planned for searches with a `ratio`. No search needs them.
            plan: A plan from `wlsh.plan`, in place of `weights`.
            ids: A distinct integer or text for each point, by default its row number.
            columns: A name for each coordinate, by default those of the frame. Labelled input is matched to them.
            links: Whether to link near points where that speeds searches up. Without, the build is quicker.
            packed: Whether the rows are bits from `numpy.packbits`, or how many if the last byte is not full.
            planning: Options of `wlsh.plan`, such as `ratio`.
        """
        given = None if ids is None else id_list(ids)
        if has_fields(data, metric) and (plan is not None or planning):
            raise ValueError(NO_PLAN)
        new = defined(data, metric, columns, packed, weights, weight_convention)
        if isinstance(new.metric, str) and (weights is not None or planning):
            if plan is not None:
                raise ValueError("give either a plan, or weights and options to make one")
            weights = np.ones(new.form.dim) if weights is None else weights
            weights = weight_rows(weights, weight_convention, new.names)[0]
            planning |= {"packed": packed, "weight_convention": weight_convention, "threads": threads}
            plan = _plan.plan(weights, new.metric, data=new.points[0], **planning)
        handle, options = plan._handle if plan else None, (seed, bool(links))
        native = _native.Index.build(new.metric, new.points, handle, (given, new.names), options, threads)
        return cls(native, distances_in(metric))

    @classmethod
    def build_from(
        cls,
        batches: Iterable[Data],
        metric: Metric = "l2",
        *,
        ids: Iterable[Id] | None = None,
        columns: Iterable[str] = (),
        seed: int = 0,
        links: bool = True,
        packed: bool | int = False,
        folder: str | os.PathLike[str] | None = None,
        memory: int | None = None,
        threads: int | None = None,
    ) -> Index:
        """Like `build`, on data that comes in `batches` and need not fit in memory.

        The first batch decides the fields and their lengths, and later ones are read as `add` reads them.

        Args:
            ids: One for each point of all batches. They are read last, so this may be a list that grows with them.
            folder: Where the vectors are kept, in a file with no name, for as long as the index needs them. By default
                it is the system's folder for temporary files.
            memory: The bytes beyond which the build's working copies go there too, as do the vectors of later merges. By
                default it is what the system leaves.
        """
        if isinstance(batches, Mapping | np.ndarray) or column_labels(batches) is not None:
            raise TypeError("the batches must be an iterator or a list of them; for data in one piece, use Index.build")
        folder, form, native = tempfile.gettempdir() if folder is None else folder, None, None
        for number, batch in enumerate(batches):
            if form is None or native is None:
                new = defined(batch, metric, columns, packed)
                native = _native.Batches(new.metric, new.names, (seed, bool(links)), folder, memory)
                form, points = new.form, new.points
            else:
                points = form.batch(batch, f"the points of batch {number}", bool(packed)).native
            native.push(points, threads)
        if native is None:
            raise ValueError("there are no batches, so the length of a point is unknown")
        return cls(native.build(None if ids is None else id_list(ids), threads), distances_in(metric))

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, mmap: bool = True, distances: Mapping[str, Distance] | None = None
    ) -> Index:
        """Maps an index file into memory, which reads little of it.

        A mapped file may be saved to, but not overwritten in place, as `cp` does. With
        `mmap=False` the file is read and checked instead, and nothing that happens to it later matters.
        A file keeps no code, so `distances` has the function of each custom field, by its name.
        """
        distances = given_distances(distances)
        return cls(_native.Index.load(path, bool(mmap), distances), distances)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the index to `path`, or only its changes if that is its own file, and commits that in one step.

        Raises RuntimeError rather than undo another writer's change to the file.
        """
        self._native.save(path)

    def check(self) -> None:
        """Verifies every byte of the file that the index was loaded from. Raises ValueError on damage."""
        self._native.check()

    def search(
        self,
        queries: Data,
        k: int = 10,
        weights: Weights | None = None,
        *,
        recall: float | None = None,
        ratio: float | None = None,
        exact: bool = False,
        confidence: float = 0.99,
        tables: bool | None = None,
        where: Where | None = None,
        boost: Boost | None = None,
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
            queries: For fields, a dict or a frame. A field that a query lacks weighs nothing.
            weights: One vector for all queries, or one for each; by default all 1. For fields or named columns, a
                dict of one number, or one for each query, by name. Those that it leaves out weigh 1.
            recall: The share of true neighbours to aim for: an estimate. It is the default, at 0.95.
            ratio: Guarantees, with the `confidence`, each result within this factor of its true counterpart.
            exact: Finds the true neighbours.
            tables: Whether planned tables prove the `ratio`, wherever they fit the weights. By default each query
                takes them if they are less work than lower bounds.
            where: What the values of a result must be, as in {"brand": "Oak", "price": {"$lte": 100}}: one dict for
                all queries, or a list with one for each. The operators are $eq, $ne, $lt, $lte, $gt, $gte, $in, $nin,
                $exists, $prefix, $match, $within, $not, $and and $or. A missing value passes only negations.
            boost: By the name of a number, a weight: weight times value is taken off the distance. Each is one
                number, or one for each query. A missing value counts as 0.
            filter: The only ids to consider: one list for all queries, or a list for each.
            exclude: Ids to leave out, in the same forms.
            near: Runs the WLSH paper's (R, c) query with this radius, which finds at most one point.
            reduce_threshold: On the paper's tables, gives up its guarantee for less I/O.
            weight_convention: "paper" if weights multiply coordinates, or "scipy" if they multiply terms. Under
                "relative" they are shares: each is divided by how much its field or column typically varies.
            threads: All cores by default, or if -1.
            stats: A list, to which each query's `Stats` are appended.
        """
        asked = request(k, recall, ratio, exact, confidence, near, reduce_threshold, tables)
        conditions = None if where is None else _native.Where(where)
        is_ordinary = filter is None and exclude is None and stats is None and weight_convention == "paper"
        if (
            is_ordinary
            and not packed
            and (found := self._native.search_single((queries, weights, asked, conditions, boost)))
        ):
            distances, ids, warnings = found
            if warnings is not None:
                self._note(*warnings)
            return distances, ids
        batch = self._form.batch(queries, "the queries", packed)
        answers = self._answers(batch, weights, asked, conditions, boost, filter, exclude, weight_convention, threads)
        if stats is not None:
            stats.extend(Stats(*each) for each in answers.stats())
        distances, ids = arrays(answers, k)
        return (distances, ids) if batch.is_single else (distances.reshape(-1, k), ids.reshape(-1, k))

    def search_radius(
        self,
        queries: Data,
        radius: float,
        weights: Weights | None = None,
        *,
        where: Where | None = None,
        boost: Boost | None = None,
        filter: Selection | None = None,
        exclude: Selection | None = None,
        packed: bool = False,
        weight_convention: Convention = "paper",
        threads: int | None = None,
    ) -> tuple[list[Distances], list[Ids]]:
        """For each query, the distances and ids of exactly the points within `radius`, nearest first."""
        batch = self._form.batch(queries, "the queries", packed)
        asked = _native.Request.within(radius)
        conditions = None if where is None else _native.Where(where)
        answers = self._answers(batch, weights, asked, conditions, boost, filter, exclude, weight_convention, threads)
        (distances, ids), ends = arrays(answers, None), np.cumsum(answers.counts(), dtype=int)
        return np.split(distances, ends)[:-1], np.split(ids, ends)[:-1]

    def _answers(
        self,
        batch: Batch,
        weights: Weights | None,
        asked: _native.Request,
        conditions: _native.Where | None,
        boost: Boost | None,
        allowed: Selection | None,
        excluded: Selection | None,
        convention: Convention,
        threads: int | None,
    ) -> _native.Answers:
        form, count = self._form, batch.size
        clauses = (
            None if allowed is None else selected(allowed, "filter", count, form, self._knows),
            None if excluded is None else selected(excluded, "exclude", count, form, self._knows),
            conditions,
            boosts(boost, count),
        )
        answers = self._native.search(batch.native, self._weights(weights, convention), asked, clauses, threads)
        if (warnings := answers.warnings) is not None:
            self._note(*warnings)
        return answers

    def _weights(self, weights: Weights | None, convention: Convention) -> _native._Weights | None:
        return self._form.weights(weights, convention, self._spreads)

    def _spreads(self) -> list[float]:
        return self._kept_spreads.of(self._native, bool(self._form.fields))

    def _note(self, lacking: str | None, unknown: list[Unknown], others: list[str]) -> None:
        for message in others:
            warn(message)
        if lacking is not None and not self._has_warned:
            self._has_warned = True
            warn_of_lacking(lacking)
        warn_of_spellings([unknown])

    def _knows(self, texts: list[str]) -> bool:
        """Whether any of `texts` is the id of a point."""
        return self._native.contains(texts)

    def explain(
        self,
        queries: Data,
        ids: Selection,
        weights: Weights | None = None,
        *,
        boost: Boost | None = None,
        packed: bool = False,
        weight_convention: Convention = "paper",
        words: bool = False,
    ) -> dict[Any, NDArray[Any]]:
        """Each field's part of the distance to each of `ids`, as an array of their shape. The parts add up to it.

        The arguments are those of a search and the ids that it returned; their filling gets NaN. With no fields, the
        parts are those of the columns, in proportion to their terms: for l2, to their squares. The part of a
        boost has the key ("boost", name). With `words`, the key ("words", name) has a list for each id, of its words in
        that field that matched.
        """
        batch, given = self._form.batch(queries, "the queries", packed), self._weights(weights, weight_convention)
        if given is not None and len(given[0]) not in (1, batch.size):
            raise ValueError(f"there are {len(given[0])} weight vectors, but must be 1, or {batch.size}")
        known, is_known, rows_of_ids = id_rows(ids, batch.size)
        lifts, own = (
            sorted(boosts(boost, batch.size), key=lambda each: self._native.position(each[0])),
            self._form.parts,
        )
        names = [*own, *(("boost", own[self._native.position(name)]) for name, _ in lifts)]
        parts = np.full((*is_known.shape, len(names)), np.nan)
        if batch.size:
            found = self._native.explain(batch.native, given, lifts, known, rows_of_ids)
            parts[is_known] = found.reshape(-1, len(names))
        explained: dict[Any, NDArray[Any]] = {name: parts[..., position] for position, name in enumerate(names)}
        if words:
            matched = self._native.matched_words(batch.native, known, rows_of_ids) if batch.size else []
            for at, field in enumerate(own for own in self._form.fields or () if _native.has_words(own.metric)):
                explained["words", field.name] = lists = np.full(is_known.shape, None)
                lists[is_known] = np.fromiter((each[at] for each in matched), object, len(matched))
        return explained

    def add(self, data: Data, ids: Iterable[Id] | Id | None = None, *, packed: bool = False) -> Ids:
        """Adds points, and returns their ids: by default the next integers that were never in use."""
        batch = self._form.batch(data, "the new points", packed)
        if ids is None:
            first = self._native.add(batch.native)
            return id_array(np.arange(batch.size, dtype=np.uint64) + np.uint64(first))
        given = id_list(ids)
        self._native.insert(batch.native, given, replace=False, threads=None)
        return id_array(given)

    def upsert(self, data: Data, ids: Iterable[Id] | Id, *, packed: bool = False) -> None:
        """Adds points, each in place of the whole of any that has its id. If one is refused, the index is unchanged."""
        batch, given = self._form.batch(data, "the new points", packed), id_list(ids)
        if self._form.fields and len(batch.native) < len(self._form.fields):
            names = [name for name, _ in batch.native]  # type: ignore[misc]
            if (erased := self._native.field_beyond(names, given)) is not None:
                warn(f"upsert replaces whole points, so it erases {erased!r}; to keep the other fields, use `update`")
        self._native.insert(batch.native, given, replace=True, threads=None)

    def update(self, data: Data, ids: Iterable[Id] | Id) -> None:
        """Changes the fields or columns that `data` names, and keeps the rest. A missing value erases one.

        If an id is unknown, raises KeyError. If anything is refused, the index is unchanged.
        """
        batch, columns = changes(data, self._form, self._native)
        self._native.update(batch.native, id_list(ids), columns)

    def remove(self, ids: Iterable[Id] | Id) -> None:
        """Removes points. If an id is unknown, raises KeyError and removes none."""
        self._native.remove(id_list(ids))

    def add_weights(self, weights: Weights, *, weight_convention: Convention = "paper") -> int:
        """Plans tables for more weight vectors, and returns the number of new groups that they needed."""
        if self._form.fields:
            raise ValueError("an index of fields has no plan to add weights to")
        given = weight_rows(weights, weight_convention, self._form.columns)
        if weight_convention == "relative":
            given = _relative.divided(given, self._spreads())
        return self._native.add_weights(given)

    def calibrate(
        self,
        queries: Data,
        weights: Weights | None = None,
        *,
        packed: bool = False,
        weight_convention: Convention = "paper",
    ) -> None:
        """Measures searches on a few hundred typical queries, with one weight vector for all or one for each.

        `recall` is then a guarantee on the expected recall of queries like them, for k = 1, 10 and 100. The result
        is saved with the index, and lasts until a rebuild or until a quarter of the points have changed.
        """
        batch = self._form.batch(queries, "the queries", packed)
        self._native.calibrate(batch.native, self._weights(weights, weight_convention))

    def fit_weights(
        self,
        queries: Data,
        relevant: Relevant,
        *,
        boost: Iterable[str] | str = (),
        seed: int = 0,
        progress: bool | None = None,
        packed: bool = False,
        threads: int | None = None,
    ) -> Fit:
        """Learns the weights of the fields, or of the columns, that bring the relevant points to the top.

        A quarter of the queries are held out to judge the result, which is the same for any number of threads.

        Args:
            queries: A few hundred serve well for fields. Warns if they are too few to judge by.
            relevant: For each query, a list of ids, one id, or a dict of ids to grades, of which the positive ones
                count alike. A query that has none is passed over. So is an id that may have been deleted, with a
                warning, and any other unknown one raises KeyError.
            boost: The names of fields, each a number, whose boosts are to be learnt too.
            progress: Whether to show it on standard error; by default, if that is a terminal.
        """
        batch = self._form.batch(queries, "the queries", packed)
        learn = partial(_native.fit_weights, self._native, batch.native, relevant_lists(relevant, batch.size))
        return fitted(learn, self._form, seed, progress, threads, boosted(boost))

    def rebuild(self) -> None:
        """Fits all tables, and the ranges of Gower's distance, afresh to the points now in the index."""
        self._native.rebuild()
        self._kept_spreads = _relative.Spreads()

    def defer_maintenance(self, deferred: bool = True) -> None:
        """Has updates leave merging and rebuilding to `maintain`. By default they do it themselves, as it falls due.

        While it is due, searches stay right but slow down, and the file grows. The setting is not saved.
        """
        self._native.defer_maintenance(deferred)

    def needs_maintenance(self) -> bool:
        """Whether `maintain` has any work to do."""
        return self._native.needs_maintenance()

    def maintain(self) -> None:
        """Does any merge or rebuild that is due. Searches go on meanwhile, and other updates wait."""
        self._native.maintain()

    def rebuild_advice(self) -> str | None:
        """Why a `rebuild` would make searches faster or distances truer, if it would."""
        return self._native.rebuild_advice()

    def get(self, id: Id) -> Any:
        """The point with this id, as an array, or as a dict for fields. Raises KeyError if there is none."""
        if isinstance(id, (str, bytes, *OTHER_IDS)):
            points = self.get_many([id])
        elif 0 <= operator.index(id) < 2**64:
            points = self.get_many(np.array([id], np.uint64))
        else:
            raise KeyError(f"there is no point with id {id}")
        if not self._form.fields:
            return points[0]
        return {name: own[0] if own.ndim > 1 else own.item() for name, own in points.items()}

    def get_many(self, ids: Iterable[Id]) -> Any:
        """The points with these ids as a matrix, or for fields as a dict of arrays. Raises KeyError if one is unknown."""
        given = id_list(ids)
        return by_field(given, self._form, self._native) if self._form.fields else self._native.get(given, [])[0]

    def __contains__(self, id: object) -> bool:
        """Whether a point has this id."""
        try:
            ids = id_list(np.fromiter([id], object, 1))
        except (TypeError, ValueError):
            return False
        try:
            return self._native.contains(ids)
        except UnicodeEncodeError:
            return False

    def ids(self) -> Ids:
        """The ids of all points, in rising order."""
        ids = self._native.ids()
        ids.sort()
        return id_array(ids)

    def info(self) -> dict[str, Any]:
        """What the index holds: its metric, points, dim, element, cells, groups, tables and more."""
        fields = self._form.fields and {
            name: {"metric": metric, "dim": dim, **options} for name, dim, metric, options in self._form.fields
        }
        return self._native.info() | {"fields": fields}

    @property
    def dim(self) -> int:
        """The number of coordinates of each point."""
        return self._native.dim

    @property
    def metric(self) -> str:
        """The name of the distance."""
        return self._native.info()["metric"]

    def __len__(self) -> int:
        return self._native.info()["points"]

    def __sizeof__(self) -> int:
        """Roughly. The pages of a mapped file do not count, since the system takes them back when it needs to."""
        if self._native.is_mapped():
            return object.__sizeof__(self)
        info = self.info()
        per_coordinate = {"bit": 0.25, "f16": 2.75, "f32": 4.75, "mixed": 4.75, "f64": 8.75}.get(info["element"], 1.75)
        if info["boxes"]:
            per_coordinate += 8 if info["element"] == "f64" else 4
        links = 192 + self.dim / 4 if info["link_layers"] else 0
        per_point = 8 + per_coordinate * self.dim + links + info["tables"] / 2
        if info["element"] == "mixed":
            per_point -= sum(2 * dim for _, dim, _, own in self._form.fields or () if own.get("dtype") == "float16")
        return int(info["points"] * per_point)

    def __repr__(self) -> str:
        return f"<wlsh.Index {self.metric}, {len(self)} x {self.dim}>"

    def __getstate__(self) -> bytes | tuple[bytes, dict[str, Distance]]:
        return (self._native.to_bytes(), self._distances) if self._distances else self._native.to_bytes()

    def __setstate__(self, state: bytes | tuple[bytes, dict[str, Distance]]) -> None:
        file, distances = state if isinstance(state, tuple) else (state, {})
        Index.__init__(self, _native.Index.from_bytes(file, distances), distances)
