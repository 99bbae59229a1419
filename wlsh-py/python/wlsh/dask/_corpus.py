"""The shards, as the learning of weights sees them. Only ids and terms leave the workers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._ids import Id, IdList, id_list
from .._index import Index
from ._spreads import OnShards


class Corpus:
    """The native code calls `sample`, `nearest` and `terms`, and knows points by numbers that are given out here."""

    def __init__(
        self, on_shards: OnShards, search: Callable[..., Any], queries: Any, size: int, boosts: list[str]
    ) -> None:
        self._on_shards, self._search, self._queries, self._size = on_shards, search, queries, size
        self._boosts = boosts
        self._ids: list[Id] = []
        self._numbers: dict[Id, int] = {}
        self._found: tuple[list[float], list[NDArray[Any]]] = ([], [])

    def relevant(self, lists: list[IdList]) -> list[list[int]]:
        """The numbers of the ids in `lists`, all of which must be known."""
        plain: list[Any] = [ids if isinstance(ids, list) else ids.tolist() for ids in lists]
        numbers = [self._numbered(ids) for ids in plain]
        is_known = np.any(self._on_shards(partial(_known, list(self._ids))), axis=0)
        for query, own in enumerate(numbers):
            if unknown := [self._ids[number] for number in own if not is_known[number]]:
                raise KeyError(f"id {unknown[0]!r} is relevant to query {query}, but there is no such point")
        return numbers

    def sample(self, count: int, seed: int) -> list[int]:
        parts = self._on_shards(partial(_sample, count / max(self._size, 1), seed))
        ids = [id for part in parts for id in part]
        return self._numbered([ids[at] for at in np.random.default_rng(seed).permutation(len(ids))[:count]])

    def nearest(self, factors: list[float], rows: list[int], k: int) -> list[list[int]]:
        # One search of all queries serves all the batches of a round.
        if self._found[0] != factors:
            parts = len(factors) - len(self._boosts)
            weights, boost = np.array(factors[:parts]), dict(zip(self._boosts, factors[parts:], strict=True))
            distances, ids = self._search(self._queries, k, weights, boost=boost or None, weight_convention="scipy")
            self._found = factors, [own[np.isfinite(near)] for near, own in zip(distances, ids, strict=True)]
        return [self._numbered(self._found[1][row].tolist()) for row in rows]

    def terms(self, factors: list[float], pairs: list[tuple[int, int]]) -> NDArray[np.float64]:
        rows, ids = [row for row, _ in pairs], [self._ids[number] for _, number in pairs]
        terms = np.empty((len(pairs), len(factors)))
        of_parts = factors[: len(factors) - len(self._boosts)]
        for places, own in self._on_shards(partial(_terms, self._queries, of_parts, self._boosts, rows, ids)):
            terms[places] = own.reshape(-1, len(factors))
        return terms.ravel()

    def _numbered(self, ids: list[Id]) -> list[int]:
        for id in ids:
            if self._numbers.setdefault(id, len(self._ids)) == len(self._ids):
                self._ids.append(id)
        return [self._numbers[id] for id in ids]


def _known(ids: list[Id], shard: Index) -> list[bool]:
    return [shard._native.contains([id] if isinstance(id, str) else np.array([id], np.uint64)) for id in ids]


def _sample(share: float, seed: int, shard: Index) -> list[Id]:
    ids = shard.ids()
    return np.random.default_rng(seed).permutation(ids)[: int(np.ceil(share * len(ids)))].tolist()


def _terms(
    queries: Any, factors: list[float], boosts: list[str], rows: list[int], ids: list[Id], shard: Index
) -> tuple[list[int], NDArray[np.float64]]:
    """The places of those `ids` that are in `shard`, and their terms."""
    places = np.flatnonzero(_known(ids, shard)).tolist()
    batch, own = shard._form.batch(queries, "the queries"), id_list([ids[place] for place in places])
    return places, _native.bare_terms(
        shard._native, batch.native, factors, boosts, own, [rows[place] for place in places]
    )
