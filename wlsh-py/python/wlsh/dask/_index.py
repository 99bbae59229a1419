"""The sharded index."""

from __future__ import annotations

import itertools
import json
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Client, Future, get_client

from .. import _native
from .._answers import Distances
from .._clauses import boosts, for_workers
from .._fields import Metric, has_fields, is_gower
from .._fit import Fit, Relevant, boosted, fitted, relevant_lists
from .._ids import Id, Ids, id_list
from .._index import Data, Index
from .._labels import Weights
from .._selection import selected
from .._warnings import warn, warn_of_lacking, warn_of_spellings
from . import _fields, _parquet, _shard, _spreads
from ._corpus import Corpus
from ._parts import Part, cut
from ._placement import Placement, Recipe
from ._shard import MappedShard, Settings

PathLike = str | os.PathLike[str]
_MANIFEST = "shards.json"


class ShardedIndex:
    """Make one with `build`, `from_parquet` or `load`. By default, ids are row numbers in the whole data."""

    def __init__(self, recipes: Sequence[Recipe], client: Client | None) -> None:
        self._client = client or get_client()
        self._placement = Placement(self._client, recipes)
        self._len = sum(self._on_shards(len))
        self._form = self._placement.run([attrgetter("_form")])[0]
        self._has_warned = False
        self._kept_spreads: list[float] | None = None

    @classmethod
    def build(
        cls,
        data: Data,
        metric: Metric = "l2",
        weights: Weights | None = None,
        *,
        ids: Iterable[Id] | None = None,
        columns: Iterable[str] = (),
        shards: int | None = None,
        client: Client | None = None,
        seed: int = 0,
        **planning: Any,
    ) -> ShardedIndex:
        """Builds `shards` shards of a Dask array, a frame or a dict of fields; by default, one for each worker.

        The other arguments are those of `wlsh.Index.build`. The plan is made once, for all shards. Bits must come
        one to a column, not packed.
        """
        client = client or get_client()
        if shards is None:
            shards = max(len(client.nthreads()), 1)
        if shards < 1:
            raise ValueError(f"shards must be at least 1, but is {shards}")
        given = None if ids is None else id_list(ids)
        if given is not None:
            _require_distinct(np.array(given, dtype=object) if isinstance(given, list) else given)
        names, are_fields, fields = list(columns), has_fields(data, metric), None
        if not are_fields or hasattr(type(data), "repartition"):
            parts, names = cut(data, given, names, shards, client)
        else:
            parts, fields = _fields.cut(data, metric, given, names, shards)
        settings = Settings(metric, weights, names, seed, planning)
        empty = _fields.template(parts, settings, fields, client) if are_fields else None
        return cls._from_parts(parts, settings, empty, client)

    @classmethod
    def from_parquet(
        cls,
        paths: PathLike | Iterable[PathLike],
        metric: Metric = "l2",
        weights: Weights | None = None,
        *,
        columns: str | Sequence[str] | None = None,
        id_column: str | None = None,
        client: Client | None = None,
        seed: int = 0,
        **planning: Any,
    ) -> ShardedIndex:
        """Builds a shard from each Parquet file: those listed, or those under a folder in natural order.

        Args:
            columns: The list or number columns that make up a point. By default they are chosen as the command does.
            id_column: A column of distinct integers or text, to serve as ids.
        """
        client = client or get_client()
        listed = [paths] if isinstance(paths, str | os.PathLike) else paths
        are_fields = has_fields(None, metric)
        if not are_fields:
            parts, names = _parquet.parts(listed, columns, id_column, client)
        else:
            chosen = [columns] if isinstance(columns, str) else list(columns or ())
            parts, names = _fields.parquet_parts(listed, metric, chosen, id_column), []
        settings = Settings(metric, weights, names, seed, planning)
        empty = _fields.template(parts, settings, None, client, chosen) if are_fields else None
        index = cls._from_parts(parts, settings, empty, client)
        if id_column is not None:
            ids = index._on_shards(Index.ids)
            if len({part.dtype == object for part in ids}) > 1:
                raise ValueError(f"column {id_column!r} holds text in some files and integers in others")
            _require_distinct(_joined(ids))
        return index

    @classmethod
    def _from_parts(cls, parts: list[Part], settings: Settings, empty: bytes | None, client: Client) -> ShardedIndex:
        """Each shard starts as the `empty` index, or else as one of plain vectors like those of the first part."""
        if empty is None:
            make_template = partial(_shard.template, settings, parts[0].read)
            empty = client.submit(make_template, *client.compute(list(parts[0].inputs)), pure=False).result()
        build = partial(_shard.built, empty, settings.columns, settings.options.get("threads"))
        ends = itertools.accumulate(part.rows for part in parts)
        recipes = [
            Recipe(partial(build, range(end - part.rows, end), part.read), part.inputs)
            for part, end in zip(parts, ends, strict=True)
        ]
        return cls(recipes, client)

    @classmethod
    def load(cls, folder: PathLike, *, client: Client | None = None) -> ShardedIndex:
        """Maps the shards that `save` wrote. Every worker must see the folder."""
        folder = Path(folder).absolute()
        names = json.loads((folder / _MANIFEST).read_text())
        return cls([Recipe(partial(MappedShard, folder / name)) for name in names], client)

    def save(self, folder: PathLike) -> None:
        """Writes each shard as an ordinary index file, and then the list of them. Every worker must see the folder."""
        folder = Path(folder).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        manifest = folder / _MANIFEST
        old = json.loads(manifest.read_text()) if manifest.exists() else []
        # Fresh names, so that a save that fails halfway leaves the old shards whole.
        batch = os.urandom(4).hex()
        names = [f"shard-{i:05}-{batch}.wlsh" for i in range(self.shards)]
        self._placement.run([partial(Index.save, path=folder / name) for name in names])
        draft = folder / f"{_MANIFEST}.{batch}"
        draft.write_text(json.dumps(names))
        draft.replace(manifest)
        # From now on a lost shard is reloaded, which is quicker than rebuilding it.
        self._placement = self.load(folder, client=self._client)._placement
        for name in old:
            (folder / Path(name).name).unlink(missing_ok=True)

    def search(
        self,
        queries: Data,
        k: int = 10,
        weights: Weights | None = None,
        *,
        confidence: float = 0.99,
        **options: Any,
    ) -> tuple[Distances, Ids]:
        """Searches every shard, and merges the best `k`. The arguments are those of `wlsh.Index.search`.

        The chance of failure is split among the shards, so the `confidence` holds for the whole answer.
        """
        if not 0 < confidence < 1:
            raise ValueError(f"the confidence must be above 0 and below 1, but is {confidence}")
        if "stats" in options:
            raise TypeError("stats cannot be collected across workers")
        options |= {"k": k, "confidence": 1 - (1 - confidence) / self.shards}
        found, lacking = self._ask(Index.search, queries, weights, options)
        distances, ids = _merged(*found, k)
        self._note_lacking(lacking, [ids[np.isfinite(distances)]])
        return distances, ids

    def search_radius(
        self, queries: Data, radius: float, weights: Weights | None = None, **options: Any
    ) -> tuple[list[Distances], list[Ids]]:
        """For each query, the points of all shards within `radius`, as from `wlsh.Index.search_radius`."""
        (distances, ids), lacking = self._ask(Index.search_radius, queries, weights, options | {"radius": radius})
        merged = list(map(_merged, zip(*distances, strict=True), zip(*ids, strict=True)))
        distances, ids = [each for each, _ in merged], [each for _, each in merged]
        self._note_lacking(lacking, ids)
        return distances, ids

    def _ask(
        self, search: Callable[..., Any], queries: Data, weights: Weights | None, options: dict[str, Any]
    ) -> tuple[tuple[Sequence[Any], Sequence[Any]], set[str]]:
        """The distances of each shard and its ids, and the fields that shards would warn of."""
        # Names are matched here, where the caller sees the warnings.
        form, queries = self._form, self._form.matched(queries, "the queries")
        count = form.batch(queries, "the queries").size
        options = options | {"queries": queries} | self._weighting(weights, options)
        for name in ("filter", "exclude"):
            options[name] = selected(options.get(name), name, count, form, self._knows)
        options |= {"where": for_workers(options.get("where")), "boost": dict(boosts(options.get("boost"), count))}
        answers = self._on_shards(partial(_shard.searched, partial(search, **options)))
        distances, ids, lacking, unknown, others = zip(*answers, strict=True)
        for message in others[0]:
            warn(message)
        warn_of_spellings(unknown)
        return (distances, ids), set(lacking) - {None}

    def _note_lacking(self, fields: set[str], returned: Sequence[Ids]) -> None:
        for field in sorted(fields):
            if self._has_warned:
                return
            # The rows that a shard speaks of may have lost in the merge.
            ids = list({each for ids in returned for each in ids.tolist()})
            if any(self._on_shards(partial(_shard.any_lacks, field, ids))):
                self._has_warned = True
                warn_of_lacking(field)

    def _knows(self, texts: list[str]) -> bool:
        return any(self._on_shards(partial(Index._knows, texts=texts)))

    def calibrate(self, queries: Data, weights: Weights | None = None, **options: Any) -> None:
        """Calibrates every shard on `queries`, as `wlsh.Index.calibrate` does. `save` keeps the result."""
        queries = self._form.matched(queries, "the queries")
        calibrate = partial(Index.calibrate, queries=queries, **options | self._weighting(weights, options))
        self._placement.amend(partial(_shard.calibrated, calibrate))

    def fit_weights(
        self,
        queries: Data,
        relevant: Relevant,
        *,
        boost: Iterable[str] | str = (),
        seed: int = 0,
        progress: bool | None = None,
    ) -> Fit:
        """Learns weights as `wlsh.Index.fit_weights` does. The shards search, and the learning runs here."""
        form, queries = self._form, self._form.matched(queries, "the queries")
        lists = relevant_lists(relevant, form.batch(queries, "the queries").size)
        boost = boosted(boost)
        corpus = Corpus(self._on_shards, self.search, queries, len(self), boost)
        name = self._placement.run([attrgetter("metric")])[0]
        metric = (is_gower(name), form.fields, None) if form.fields else name
        learn = partial(_native.fit_to_shards, (corpus, len(self)), metric, self._spreads(), corpus.relevant(lists))
        return fitted(learn, form, seed, progress, None, boost)

    def _weighting(self, weights: Weights | None, options: dict[str, Any]) -> dict[str, Any]:
        """The weights that every shard gets, and their convention. They are never shares, whose spreads would differ."""
        matched = self._form.weights(weights, options.get("weight_convention", "paper"), self._spreads)
        matrix, is_scipy = matched or (None, False)
        return {"weights": matrix, "weight_convention": "scipy" if is_scipy else "paper"}

    def _spreads(self) -> list[float]:
        if self._kept_spreads is None:
            self._kept_spreads = _spreads.pooled(self._on_shards, self._form, len(self))
        return self._kept_spreads

    def _on_shards(self, function: Callable[[Index], Any]) -> list[Any]:
        return self._placement.run([function] * self.shards)

    @property
    def _shards(self) -> list[Future]:
        return self._placement.futures

    @property
    def shards(self) -> int:
        """The number of shards."""
        return len(self._shards)

    def __len__(self) -> int:
        return self._len


def _merged(distances: Sequence[Distances], ids: Sequence[Ids], k: int | None = None) -> tuple[Distances, Ids]:
    """The best `k` of what the shards found, or all of it, nearest first."""
    every, whose = _joined(distances), _joined(ids)
    # As in one index, ties go to the lower id, or for text to the earlier row. As unsigned, the filler sorts last.
    best = np.lexsort([every] if whose.dtype == object else [whose.view(np.uint64), every])[..., :k]
    return np.take_along_axis(every, best, -1), np.take_along_axis(whose, best, -1)


def _joined(parts: Sequence[Ids]) -> Ids:
    """Left to itself, NumPy would join int64 and uint64 as floats."""
    if any(part.dtype == np.uint64 for part in parts):
        parts = [part.view(np.uint64) for part in parts]
    return np.concatenate(parts, axis=-1)


def _require_distinct(ids: Ids) -> None:
    ids = np.sort(ids)
    repeated = ids[1:][ids[1:] == ids[:-1]]
    if repeated.size:
        raise ValueError(f"ids must be distinct, but {repeated[:1].tolist()[0]!r} is given to several points")
