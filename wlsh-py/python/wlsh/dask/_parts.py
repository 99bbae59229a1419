"""Cuts arrays and frames into the parts that shards are built from."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import dask.array
import numpy as np
from dask.delayed import Delayed, delayed
from distributed import Client

from .._arrays import is_sparse
from .._converted import Doubts, doubtful, warn_of_conversion
from .._ids import IdList
from .._labels import named_points
from ._shard import Reader


class Part(NamedTuple):
    """So many `rows`, which `read` gives when it is called with the values of the `inputs`."""

    rows: int
    read: Reader
    inputs: Sequence[Delayed] = ()


def cut(data: Any, ids: IdList | None, columns: list[str], shards: int, client: Client) -> tuple[list[Part], list[str]]:
    """The parts, and the names of the columns unless the parts have their own."""
    sizes: Sequence[int]
    if hasattr(type(data), "repartition"):
        blocks = data.repartition(npartitions=shards).to_delayed()
        sizes, doubts = zip(
            *client.gather(client.compute([delayed(inspected)(block) for block in blocks])), strict=True
        )
        warn_of_conversion(doubts)
    elif is_sparse(data):
        step, data = step_for(data.shape[0], shards), data.tocsr()
        starts = range(0, max(data.shape[0], 1), step)
        blocks = [delayed(data[start : start + step], traverse=False) for start in starts]
        sizes = [min(step, data.shape[0] - start) for start in starts]
    else:
        # Arrays on disk are left for the workers to read.
        if not isinstance(getattr(data, "dtype", None), np.dtype) or len(data.shape) != 2:
            data, columns = named_points(data, columns)
        array = dask.array.asarray(data)
        if np.isnan(array.shape).any():
            raise ValueError(f"the points must be a matrix of known shape, not {array.shape}; see compute_chunk_sizes")
        array = array.rechunk((step_for(len(array), shards), -1))
        blocks, sizes = list(array.to_delayed().ravel()), array.chunks[0]

    return with_ids(blocks, sizes, ids), columns


def inspected(part: Any) -> tuple[int, Doubts]:
    """The rows in a part of a frame or a series, and what is `doubtful` in it."""
    return len(part), doubtful(part)


def with_ids(blocks: Sequence[Delayed], sizes: Sequence[int], ids: IdList | None) -> list[Part]:
    """A part for each of the `blocks` that has rows."""
    if ids is not None and len(ids) != sum(sizes):
        raise ValueError(f"there are {sum(sizes)} points, but {len(ids)} ids")
    parts = [
        Part(size, partial(_paired, None if ids is None else ids[end - size : end]), [block])
        for block, size, end in zip(blocks, sizes, itertools.accumulate(sizes), strict=True)
    ]
    return [part for part in parts if part.rows] or parts[:1]


def step_for(rows: int, shards: int) -> int:
    return max(-(-rows // shards), 1)


def _paired(ids: IdList | None, points: Any) -> tuple[Any, IdList | None]:
    return points, ids
