"""Measures spreads once, across the shards. Were each to use its own, their distances could not be merged."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import _native
from .._field import takes_lists
from .._fields import is_gower, table
from .._form import Form
from .._index import Index

# Calls a function on every shard.
OnShards = Callable[[Callable[[Index], Any]], list[Any]]

# The points that all shards together give.
SAMPLE = 2048


def pooled(on_shards: OnShards, form: Form, size: int) -> list[float]:
    """A table that is sorted by a column varies far less within a shard, so the shards' own spreads would not do."""
    metrics, sizes, own, samples = zip(*on_shards(partial(_survey, SAMPLE / max(size, 1))), strict=True)
    if not size:
        return own[0]
    if not form.fields:
        return _native.spreads_of_points(metrics[0], form.batch(np.concatenate(samples), "the points").native)
    spreads = dict(zip(form.parts, np.average(own, axis=0, weights=sizes).tolist(), strict=True))
    # Words need the statistics of the whole, and no table is sorted by tags. For those, the shards' mean serves.
    if fields := [field for field in form.fields if not takes_lists(field.metric)]:
        values = {field.name: np.concatenate([sample[field.name] for sample in samples]) for field in fields}
        points = table(values, fields, "the points").columns
        spreads |= zip(values, _native.spreads_of_points((is_gower(metrics[0]), fields, None), points), strict=True)
    return list(spreads.values())


def _survey(share: float, shard: Index) -> tuple[str, int, list[float], Any]:
    ids = shard.ids()
    chosen = np.random.default_rng(0).choice(len(ids), min(len(ids), int(np.ceil(share * len(ids)))), replace=False)
    return shard.metric, len(ids), _native.spreads(shard._native), shard.get_many(ids[chosen])
