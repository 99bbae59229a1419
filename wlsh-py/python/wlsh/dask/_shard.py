"""One shard, and the work on it that runs on a worker."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native, _plan
from .._arrays import is_missing
from .._fields import Metric
from .._form import Batch
from .._ids import Id, IdList
from .._index import Index
from .._labels import Weights, named_points, weight_rows
from .._warnings import Unknown

# Gives a part's points, and its ids if it has any of its own.
Reader = Callable[..., tuple[Any, IdList | None]]


class BuiltShard(Index):
    """A shard in memory, with a checksum of what it was built from."""

    def __init__(self, state: bytes, checksum: int) -> None:
        super().__init__(_native.Index.from_bytes(state, {}))
        self.checksum = checksum

    def __reduce__(self) -> tuple[Any, ...]:
        return BuiltShard, (self._native.to_bytes(), self.checksum)


class MappedShard(Index):
    """A shard in a file, mapped on first use. To move or spill it, Dask has only the path to copy."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __getattr__(self, name: str) -> Any:
        if name not in ("_native", "_form", "_kept_spreads"):
            raise AttributeError(name)
        super().__init__(_native.Index.load(self._path, mmap=True, distances={}))
        return getattr(self, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return MappedShard, (self._path,)

    def __sizeof__(self) -> int:
        return object.__sizeof__(self)


class _Watched(Index):
    """A shard for one search. It keeps what it would warn of, since no one sees the warnings of a worker."""

    lacking: str | None = None
    unknown: Sequence[Unknown] = ()
    others: Sequence[str] = ()

    def _note(self, lacking: str | None, unknown: list[Unknown], others: list[str]) -> None:
        self.lacking, self.unknown, self.others = lacking, unknown, others


@dataclass(frozen=True)
class Settings:
    """What all shards are built with."""

    metric: Metric
    weights: Weights | None
    columns: list[str]
    seed: int
    options: dict[str, Any]


def template(settings: Settings, read: Reader, *inputs: Any) -> bytes:
    """An empty index that carries the plan and the column names to every shard, made from the first part."""
    sample, names = named_points(read(*inputs)[0], settings.columns)
    options = dict(settings.options)
    plan, convention = options.pop("plan", None), options.pop("weight_convention", "paper")
    threads, links = options.pop("threads", None), options.pop("links", True)
    if options.pop("packed", False):
        raise ValueError("a sharded index takes bits one to a column, not packed")
    if settings.weights is not None or options:
        if plan is not None:
            raise ValueError("give either a plan, or weights and options to make one")
        weights = np.ones(sample.shape[1]) if settings.weights is None else settings.weights
        weights = weight_rows(weights, convention, names)[0]
        plan = _plan.plan(
            weights, str(settings.metric), data=sample, weight_convention=convention, threads=threads, **options
        )
    empty = Index.build(sample[:0], settings.metric, plan=plan, columns=names, seed=settings.seed, links=links)
    return empty._native.to_bytes()


def built(empty: bytes, columns: list[str], threads: int | None, rows: range, read: Reader, *inputs: Any) -> BuiltShard:
    """The shard of the `rows` of the whole data."""
    data, ids = read(*inputs)
    try:
        shard = BuiltShard(empty, 0)
        if shard._form.fields:
            batch = shard._form.batch(data, "the points")
        else:
            points = named_points(data, columns)[0]
            batch = Batch((points, None), len(points), False)
        if batch.size != len(rows):
            raise RuntimeError(
                f"the source of the shard that starts at row {rows.start} has changed from {len(rows)} rows to "
                f"{batch.size}; build the index again"
            )
        # Given ids may arrive misaligned.
        ids = np.arange(rows.start, rows.stop, dtype=np.uint64) if ids is None else ids.copy()
        shard.checksum = _checksum([batch.native, ids])
        shard._native.insert(batch.native, ids, replace=False, threads=threads)
    except ValueError as error:
        raise ValueError(f"in the shard that starts at row {rows.start}: {error}") from None
    return shard


def calibrated(calibrate: Callable[[Index], None], make: Callable[..., Index], *inputs: Any) -> BuiltShard:
    """The shard that `make` gives, calibrated. That of a mapped shard is a copy, since its file stays as it is."""
    shard = make(*inputs)
    copy = BuiltShard(shard._native.to_bytes(), getattr(shard, "checksum", 0))
    calibrate(copy)
    return copy


def searched(
    search: Callable[[Index], tuple[Any, Any]], shard: Index
) -> tuple[Any, Any, str | None, Sequence[Unknown], Sequence[str]]:
    """The distances and ids that `search` finds, a field that some of them lack, unknown labels, and other warnings."""
    watched = _Watched(shard._native)
    return *search(watched), watched.lacking, watched.unknown, watched.others


def any_lacks(field: str, ids: list[Id], shard: Index) -> bool:
    """Whether any of `ids` is that of a point in `shard` that lacks the `field`."""
    for each in ids:
        with suppress(KeyError):
            value = shard.get(each)[field]
            if is_missing(value[0] if isinstance(value, np.ndarray) else value):
                return True
    return False


def _checksum(values: Any, so_far: int = 0) -> int:
    """Of arrays and text, and of any lists and tuples of them."""
    if isinstance(values, np.ndarray):
        return zlib.crc32(values.data, so_far) if values.size else so_far
    if not isinstance(values, list | tuple):
        return zlib.crc32(ascii(values).encode(), so_far)
    for item in values:
        so_far = _checksum(item, so_far)
    return so_far
