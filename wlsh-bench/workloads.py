"""What the duels are fought over: a data set, queries with weights, and the same task as a peer must pose it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

import wlsh

FIELDS = ["words", "definition"]
FIELD_QUERIES = ["same entry", "two entries", "one text"]

Items = dict[str, np.ndarray]


@dataclass
class Arena:
    """A data set under one metric. wlsh indexes `base`, and a peer indexes `peer_base`."""

    name: str
    metric: str
    base: np.ndarray
    # The one weight vector that peers are built for, or none if the weights fold into their queries.
    weights: np.ndarray | None

    def build(self) -> wlsh.Index:
        if self.metric == "fields":
            return wlsh.Index.build(by_field(self.base), dict.fromkeys(FIELDS, "cosine"))
        return wlsh.Index.build(self.base, self.metric)

    @property
    def inner_product(self) -> bool:
        """Whether peers search by inner product, and not by l2."""
        return self.weights is None or self.metric == "dot"

    @cached_property
    def peer_base(self) -> np.ndarray:
        base = self.base.astype(np.float32, copy=False)
        return base if self.weights is None else base * self.weights


@dataclass
class Workload:
    name: str
    arena: Arena
    queries: np.ndarray
    weights: np.ndarray
    peer_queries: np.ndarray

    @cached_property
    def asked(self) -> dict[str, Any]:
        """The queries and weights, as wlsh takes them."""
        if self.arena.metric != "fields":
            return {"queries": self.queries, "weights": self.weights}
        weights = {name: rows[:, 0] ** 2 for name, rows in by_field(self.weights.astype(float)).items()}
        return {"queries": by_field(self.queries), "weights": weights}

    def keys(self, ids: np.ndarray) -> np.ndarray:
        """The distances to `ids`, or their squares, worked out here so that every side is judged alike."""
        keys = np.empty(ids.shape)
        for row, weights in enumerate(np.broadcast_to(self.weights, self.queries.shape).astype(float)):
            points, query = self.arena.base[ids[row]] * weights, self.queries[row] * weights
            keys[row] = -(points @ query) if self.arena.metric == "dot" else ((points - query) ** 2).sum(1)
        return keys

    def radii(self, index: wlsh.Index, k: int) -> np.ndarray:
        """The key of each query's k-th true neighbour, with room for rounding."""
        radii = self.keys(index.search(k=k, exact=True, **self.asked)[1][:, -1:])
        return radii + 1e-5 * np.abs(radii)

    def recall(self, ids: np.ndarray, radii: np.ndarray) -> float:
        """Ties count, and a peer's -1 for no result does not."""
        return float(((self.keys(ids.astype(np.int64)) <= radii) & (ids >= 0)).mean())


def by_field(rows: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(FIELDS, map(np.ascontiguousarray, np.hsplit(rows, 2)), strict=True))


def some(items: Items, rows: Any) -> Items:
    return {name: values[rows] for name, values in items.items()}


def index_path(data: Path, case: str) -> Path:
    """Where one benchmark leaves wlsh's index for the next."""
    return data / f"{case.replace(':', '-')}.wlsh"


def load(data: Path, case: str, mmap_mode: Literal["r"] | None = None) -> list[Workload]:
    """The workloads of a case such as `sift` or `glove:dot`."""
    name, _, metric = case.partition(":")
    base, queries = np.load(data / f"{name}-base.npy", mmap_mode), np.load(data / f"{name}-queries.npy")
    rng = np.random.default_rng(0)
    if name not in ("dictionary", "lexicon"):
        weights = rng.uniform(1, 10, base.shape[1]).astype(np.float32)
        arena = Arena(name, metric or "l2", base, weights)
        return [Workload(case.replace(":", ", "), arena, queries, weights, queries * weights)]

    # On fields of unit length, the greatest α·cos₁ + (1 − α)·cos₂ is the least l2 distance under weights √α.
    arena, half = Arena(name, metric or "l2", base, None), base.shape[1] // 2
    alpha = rng.random((len(queries), 1), np.float32)
    shares = np.repeat(np.hstack([alpha, 1 - alpha]), half, axis=1)
    words, definitions = queries[:, :half], queries[:, half:]
    fields = [[words, definitions], [words, np.roll(definitions, 1, axis=0)], [definitions, definitions]]
    return [
        Workload(f"{name}{' as fields' if metric else ''}, {kind}", arena, rows, np.sqrt(shares), rows * shares)
        for kind, rows in zip(FIELD_QUERIES, map(np.hstack, fields), strict=True)
    ]
