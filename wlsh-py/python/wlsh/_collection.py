"""Records that are kept as they came, and searched by some of their keys."""

from __future__ import annotations

import operator
import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from numpy.typing import NDArray

from . import _native
from ._answers import Stats, request
from ._field import Distance, Field, NamedField, distances_in, given_distances, metric_and_options
from ._fit import Fit, Relevant
from ._hits import Hit, Hits
from ._ids import Id
from ._index import Data, Index
from ._labels import Convention, require_convention
from ._records import BATCH, Records, batches
from ._warnings import warn

T = TypeVar("T")
Where = Mapping[str, Any]
Weights = Mapping[str, float]

# The field in which the index under a collection keeps the records themselves.
_RECORDS = "$record"


class _Thread(threading.local):
    def __init__(self) -> None:
        self.transactions: dict[Collection, _native.Collection] = {}


_thread = _Thread()


class Collection:
    """Records, each a dict with an `id`, that are ranked by some fields. Make one with `create` or `open`.

    A key that is no field is stored, and comes back as it went in. A write is on disk when it returns, and is seen
    whole or not at all. Threads and processes may share a collection: writers take turns, and readers never wait for
    them, and see their writes at the next call.
    """

    def __init__(
        self, native: _native.Collection, path: str | os.PathLike[str] | None, distances: dict[str, Distance]
    ) -> None:
        if not isinstance(native, _native.Collection):
            raise TypeError("make a collection with Collection.create or Collection.open")
        self._live, self._path = native, None if path is None else os.path.realpath(path)
        self._distances = distances

    @classmethod
    def create(cls, path: str | os.PathLike[str] | None, fields: Mapping[str, str | Field]) -> Collection:
        """An empty collection in a new file, or with no `path` in memory. Raises FileExistsError if a file is there.

        Args:
            fields: For each, a metric as for `Index.build`, or a `wlsh.Field`. An embedding needs its `dim`. Unless
                `missing` says otherwise, a gap costs what an empty value does in words and tags, 1 under `half`, and
                the typical distance elsewhere.
        """
        if not isinstance(fields, Mapping):
            raise TypeError(f"the fields must be a dict with a metric for each name, not {fields!r:.60}")
        defined = [_defined(name, own) for name, own in fields.items()]
        return cls(_native.Collection.create(path, defined), path, distances_in(fields))

    @classmethod
    def open(cls, path: str | os.PathLike[str], distances: Mapping[str, Distance] | None = None) -> Collection:
        """Maps a collection's file into memory, which reads little of it.

        Args:
            distances: The function of each custom field, by its name. A file keeps no code.
        """
        distances = given_distances(distances)
        return cls(_native.Collection.open(path, distances), path, distances)

    @property
    def _now(self) -> _native.Collection:
        return _thread.transactions.get(self, self._live)

    @contextmanager
    def transaction(self) -> Iterator[Collection]:
        """Makes this thread's writes in the block take effect together at its end, or not at all if it raises.

        The thread's own reads show them at once, and other writers wait. A block within another is undone alone.
        """
        if (draft := _thread.transactions.get(self)) is not None:
            before = draft.index()
            try:
                yield self
            except BaseException:
                draft.restore(before)
                raise
            return
        if self._path is not None and any(other._path == self._path for other in _thread.transactions):
            raise RuntimeError(
                "this thread is writing to the same file through another Collection, and would wait for ever"
            )
        draft = self._live.begin()
        try:
            _thread.transactions[self] = draft
            yield self
            draft.commit()
        finally:
            _thread.transactions.pop(self, None)
            draft.abandon()

    def upsert(self, records: Records) -> None:
        """Adds records, each in place of the whole of any that has its id. Ids are all integers, or all text.

        Args:
            records: A list or an iterator of dicts, a frame, or an iterator of frames.
        """
        self._put(records, are_whole=True)

    def update(self, records: Records) -> None:
        """Changes the keys that each record has, and keeps its others. Raises KeyError if an id is unknown."""
        self._put(records, are_whole=False)

    def _put(self, records: Records, are_whole: bool) -> None:
        with self.transaction():
            vectors = {field[0] for field, is_vector, _ in self._now.fields() if is_vector}
            for number, batch in enumerate(batches(records, vectors)):
                self._now.put(batch, number * BATCH, are_whole)

    def delete(self, ids: Iterable[Id] | Id | None = None, *, where: Where | None = None) -> int:
        """Removes the records with these ids, or those that meet a condition, and returns how many went."""
        if (ids is None) == (where is None):
            raise TypeError("give either ids or where; to delete every record, pass where={}")
        with self.transaction():
            return self._now.delete_matches(self._matching(where)) if ids is None else self._now.delete(_listed(ids))

    def search(
        self,
        query: Mapping[str, Any],
        k: int = 10,
        weights: Weights | None = None,
        *,
        where: Where | None = None,
        boost: Weights | None = None,
        group_by: str | None = None,
        per_group: int = 1,
        after: str | None = None,
        select: Iterable[str] | None = None,
        recall: float | None = None,
        ratio: float | None = None,
        exact: bool = False,
        confidence: float = 0.99,
        filter: Iterable[Id] | None = None,
        exclude: Iterable[Id] | None = None,
        weight_convention: Convention = "paper",
        stats: list[Stats] | None = None,
    ) -> Hits:
        """The `k` records that are nearest to one query. Options that are not listed are those of `Index.search`.

        Args:
            query: A value for some fields. If those are only words, every hit has one of them.
            where: It may also name stored keys, of which "a.b" is a nested one. Those are slower than fields.
            group_by: At most `per_group` hits share a value of this key, also across pages. Records that lack it are
                each a group.
            after: The `cursor` of the last page, for the next one. No hit comes twice.
            select: The keys that the records come with, beside "id". By default they have all but their vectors.
        """
        require_convention(weight_convention)
        if operator.index(per_group) < 1:
            raise ValueError(f"per_group must be at least 1, but is {per_group}")
        found, cursor, served = _told(
            self._now.search(
                _entries(query, "the query"),
                (_entries(weights, "the weights"), weight_convention == "relative"),
                request(k, recall, ratio, exact, confidence),
                (where, _entries(boost, "boost"), _optional(filter), _optional(exclude)),
                (group_by, per_group, after, _optional(select)),
            )
        )
        if stats is not None:
            stats.append(Stats(*served))
        hits = Hits([Hit(record["id"], distance, record) for distance, record in found])
        hits.cursor = cursor
        return hits

    def get(self, ids: Iterable[Id], *, select: Iterable[str] | None = None) -> list[dict[str, Any] | None]:
        """For each id its record, with its vectors unless `select` says otherwise, or None."""
        return _told(self._now.get(_listed(ids), _optional(select)))

    def scan(self, where: Where | None = None, *, select: Iterable[str] | None = None) -> Iterator[dict[str, Any]]:
        """The records that meet a condition, as `get` gives them. Later writes do not show in the iterator."""
        matches, keys, step = self._matching(where), _optional(select), 256
        pages = (_told(matches.records(first, first + step, keys)) for first in range(0, len(matches), step))
        return (record for page in pages for record in page)

    def count(self, where: Where | None = None, *, by: str | None = None) -> Any:
        """How many records meet a condition; or `by` a key, a dict of that for each label or tag, commonest first."""
        matches = self._matching(where)
        return len(matches) if by is None else dict(_told(matches.count_by(by)))

    def _matching(self, where: Where | None) -> _native.Matches:
        return _told(self._now.matching({} if where is None else where))

    @property
    def fields(self) -> dict[str, Field]:
        """The fields that records are ranked by, with the vectors first."""
        fields = [(NamedField(*own), facts) for own, *facts in self._now.fields()]
        return {own.name: _described(own, self._distances.get(own.name), *facts) for own, facts in fields}

    def add_field(self, name: str, metric: str | Field) -> None:
        """Makes a stored key, or a new one, a field. Only a new embedding has the others built again."""
        with self.transaction():
            self._now.add_field(_defined(name, metric))
        self._distances |= distances_in({name: metric})

    def drop_field(self, name: str) -> None:
        """Makes a field a stored key again."""
        with self.transaction():
            self._now.drop_field(name)

    def compact(self) -> None:
        """Builds the index afresh, so that the file keeps no trace of what has been deleted or replaced."""
        with self.transaction():
            self._now.compact()

    def explain(
        self,
        query: Mapping[str, Any],
        ids: Iterable[Id | Hit],
        weights: Weights | None = None,
        *,
        boost: Weights | None = None,
        weight_convention: Convention = "paper",
        words: bool = False,
    ) -> dict[Any, NDArray[Any]]:
        """Each field's part of the distance to each of some ids or hits, as from `Index.explain`."""
        wanted = [own.id if isinstance(own, Hit) else own for own in _listed(ids)]
        index = Index(self._now.index())
        # An index takes a list as a batch.
        custom = {name for name, own in self.fields.items() if own.distance is not None}
        query = {name: [value] if name in custom else value for name, value in _entries(query, "the query")}
        parts = index.explain(query, wanted, weights, boost=boost, weight_convention=weight_convention, words=words)
        return _declared(parts)

    def calibrate(
        self, queries: Data, weights: Weights | None = None, *, weight_convention: Convention = "paper"
    ) -> None:
        """Makes `recall` a guarantee for queries like these, as `Index.calibrate` does. They may be a list of dicts."""
        with self.transaction():
            native = self._now.index()
            Index(native).calibrate(queries, weights, weight_convention=weight_convention)
            self._now.restore(native)

    def fit_weights(self, queries: Data, relevant: Relevant, **options: Any) -> Fit:
        """Learns the weights that bring the relevant records to the top, as `Index.fit_weights` does."""
        fit = Index(self._now.index()).fit_weights(queries, relevant, **options)
        return replace(fit, weights=_declared(fit.weights), shares=_declared(fit.shares))

    def __len__(self) -> int:
        return self._now.len()

    def __contains__(self, id: Id) -> bool:
        return self.get([id], select=[]) != [None]

    def __repr__(self) -> str:
        return f"<wlsh.Collection of {len(self)}, by {', '.join(map(repr, self.fields))}>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._path is None:
            raise TypeError("a collection in memory cannot be pickled; give it a path")
        return type(self).open, (self._path, self._distances)


def _told(warned: tuple[T, list[str]]) -> T:
    for message in warned[1]:
        warn(message)
    return warned[0]


def _declared(by_field: dict[Any, T]) -> dict[Any, T]:
    return {name: value for name, value in by_field.items() if name != _RECORDS}


def _entries(given: Mapping[str, T] | None, what: str) -> list[tuple[str, T]]:
    if given is not None and not hasattr(given, "items"):
        raise TypeError(f"{what} must be a dict by the names of fields, not {given!r:.60}")
    return [] if given is None else list(given.items())


def _listed(items: Any) -> list[Any]:
    return [items] if isinstance(items, str | bytes) or not isinstance(items, Iterable) else list(items)


def _optional(items: Any) -> list[Any] | None:
    return None if items is None else _listed(items)


def _defined(name: str, own: str | Field) -> NamedField:
    if not isinstance(own, str | Field):
        raise TypeError(f"the metric of the field {name!r} must be a name or a wlsh.Field, not {own!r:.60}")
    metric, options = metric_and_options(own)
    dim = options.get("dim") or len(options.get("columns", ()))
    field = NamedField(*_native.field_for(name, metric, [(bool(dim), dim, None)])[0])
    if not dim and field.metric in ("cosine", "angular", "dot"):
        raise ValueError(f"the field {name!r} needs the length of its vectors, as in wlsh.Field({metric!r}, dim=384)")
    return field.with_options(**options)


def _described(field: NamedField, distance: Distance | None, is_vector: bool, has_usual_rule: bool) -> Field:
    options = {name: value for name, value in field.options.items() if name != "tokenised"}
    options |= {"distance": distance} if field.takes == "any" else {}
    return Field(
        field.metric, **options | ({"missing": None} if has_usual_rule else {}), dim=field.dim if is_vector else None
    )
