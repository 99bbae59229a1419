"""An index whose shards live on the workers of a Dask cluster. Needs the extra `wlsh[dask]`.

Each shard is a Dask future. When a worker is lost, the scheduler makes its shards again from their source:
the array, the Parquet file or the index file. If that fails, so does the search; no answer is ever partial.
"""

from __future__ import annotations

import copy
import itertools
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import pyarrow
import pyarrow.parquet
from dask.delayed import delayed
from distributed import Client, Future, get_client
from numpy.typing import ArrayLike, NDArray

from ._arrays import id_array
from ._index import Distances, Ids, Index
from ._plan import plan

__all__ = ["ShardedIndex"]

PathLike = str | os.PathLike[str]
_MANIFEST = "shards.json"


class ShardedIndex:
    """Make one with `build`, `from_parquet` or `load`. Ids are row numbers in the whole data."""

    def __init__(self, tasks: Sequence[Any], client: Client | None) -> None:
        self._client = client or get_client()
        workers = itertools.cycle(self._client.nthreads() or [None])
        self._shards: list[Future] = [
            self._client.compute(task, workers=worker and [worker], allow_other_workers=worker is not None)
            for task, worker in zip(tasks, workers, strict=False)
        ]
        # Waits for all shards, and raises the error of any that failed.
        self._len = sum(self._on_shards(len))

    @classmethod
    def build(
        cls,
        data: dask.array.Array,
        metric: str = "l2",
        weights: ArrayLike | None = None,
        *,
        shards: int | None = None,
        client: Client | None = None,
        seed: int = 0,
        **planning: Any,
    ) -> ShardedIndex:
        """Builds `shards` equal shards of a Dask array; by default, one for each worker.

        `metric`, `weights`, `seed` and the planning options are those of `wlsh.Index.build`. The plan is made once,
        for all shards. Bits must come one to a column, not packed.
        """
        data = dask.array.asarray(data)
        if data.ndim != 2 or np.isnan(data.shape).any():
            raise ValueError(f"the points must be a matrix of known shape, not {data.shape}; see compute_chunk_sizes")
        if shards is None:
            shards = max(len((client or get_client()).nthreads()), 1)
        if shards < 1:
            raise ValueError(f"shards must be at least 1, but is {shards}")
        blocks = data.rechunk((max(-(-len(data) // shards), 1), -1))
        parts = list(blocks.to_delayed().ravel())
        return cls._from_parts(parts, blocks.chunks[0], metric, weights, client, seed, planning)

    @classmethod
    def from_parquet(
        cls,
        paths: PathLike | Iterable[PathLike],
        metric: str = "l2",
        weights: ArrayLike | None = None,
        *,
        columns: str | Sequence[str] | None = None,
        client: Client | None = None,
        seed: int = 0,
        **planning: Any,
    ) -> ShardedIndex:
        """Builds a shard from each Parquet file: those listed, or those in a folder in the order of their names.

        `columns` names the list or number columns that make up a point; by default, all of the first file's.
        """
        if isinstance(paths, str | os.PathLike):
            paths = sorted(Path(paths).glob("*.parquet")) if Path(paths).is_dir() else [paths]
        files = [os.path.abspath(path) for path in paths]
        if not files:
            raise ValueError("there are no Parquet files")
        names = [columns] if isinstance(columns, str) else list(columns or _data_columns(files[0]))
        sizes = [pyarrow.parquet.read_metadata(file).num_rows for file in files]
        parts = [delayed(_read_parquet)(file, names) for file, size in zip(files, sizes, strict=True) if size]
        if not parts:
            raise ValueError("the Parquet files have no rows")
        return cls._from_parts(parts, [size for size in sizes if size], metric, weights, client, seed, planning)

    @classmethod
    def _from_parts(
        cls,
        parts: list[Any],
        sizes: Sequence[int],
        metric: str,
        weights: ArrayLike | None,
        client: Client | None,
        seed: int,
        planning: dict[str, Any],
    ) -> ShardedIndex:
        client = client or get_client()
        template = client.compute(delayed(_template)(parts[0], metric, weights, seed, planning)).result()
        template, firsts = delayed(template, traverse=False), itertools.accumulate(sizes, initial=0)
        return cls([delayed(_shard)(template, part, first) for part, first in zip(parts, firsts, strict=False)], client)

    @classmethod
    def load(cls, folder: PathLike, *, client: Client | None = None) -> ShardedIndex:
        """Maps the shards that `save` wrote. Every worker must see the folder."""
        folder = Path(folder).absolute()
        return cls(
            [delayed(Index.load)(folder / name) for name in json.loads((folder / _MANIFEST).read_text())], client
        )

    def save(self, folder: PathLike) -> None:
        """Writes each shard as an ordinary index file, and then the list of them. Every worker must see the folder."""
        folder = Path(folder).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        manifest = folder / _MANIFEST
        old = json.loads(manifest.read_text()) if manifest.exists() else []
        # Fresh names, so that a save that fails halfway leaves the old shards whole.
        batch = os.urandom(4).hex()
        names = [f"shard-{i:05}-{batch}.wlsh" for i in range(len(self._shards))]
        self._client.gather(self._client.map(Index.save, self._shards, [folder / name for name in names], pure=False))
        draft = folder / f"{_MANIFEST}.{batch}"
        draft.write_text(json.dumps(names))
        draft.replace(manifest)
        # From now on a lost shard is reloaded, which is quicker than rebuilding it.
        self._shards = self.load(folder, client=self._client)._shards
        for name in old:
            (folder / Path(name).name).unlink(missing_ok=True)

    def search(
        self,
        queries: ArrayLike,
        k: int = 10,
        weights: ArrayLike | None = None,
        *,
        confidence: float = 0.99,
        filter: Iterable[int] | None = None,
        **options: Any,
    ) -> tuple[Distances, Ids]:
        """Searches every shard, and merges the best `k`. The arguments are those of `wlsh.Index.search`.

        The chance of failure is split among the shards, so the `confidence` holds for the whole answer.
        """
        if not 0 < confidence < 1:
            raise ValueError(f"the confidence must be above 0 and below 1, but is {confidence}")
        if "stats" in options:
            raise TypeError("stats cannot be collected across workers")
        options |= {
            "queries": np.asanyarray(queries),
            "k": k,
            "weights": None if weights is None else np.asanyarray(weights),
            "confidence": 1 - (1 - confidence) / len(self._shards),
            "filter": None if filter is None else id_array(filter),
        }
        answers = self._on_shards(Index.search, **options)
        distances, ids = (np.concatenate(parts, axis=-1) for parts in zip(*answers, strict=True))
        # As unsigned, the filler id sorts last.
        best = np.lexsort((ids.view(np.uint64), distances))[..., :k]
        return np.take_along_axis(distances, best, -1), np.take_along_axis(ids, best, -1)

    def _on_shards(self, function: Any, **arguments: Any) -> list[Any]:
        return self._client.gather([self._client.submit(function, s, pure=False, **arguments) for s in self._shards])

    @property
    def shards(self) -> int:
        """The number of shards."""
        return len(self._shards)

    def __len__(self) -> int:
        return self._len


def _template(
    sample: NDArray[Any], metric: str, weights: ArrayLike | None, seed: int, planning: dict[str, Any]
) -> Index:
    """An empty index that carries the plan to every shard."""
    if weights is None and not planning:
        return Index.build(sample[:0], metric, seed=seed)
    weights = np.ones(sample.shape[1]) if weights is None else weights
    return Index.build(sample[:0], metric, plan=plan(weights, metric, data=sample, **planning), seed=seed)


def _shard(template: Index, points: NDArray[Any], first: int) -> Index:
    shard = copy.copy(template)
    try:
        shard.add(points, np.arange(first, first + len(points)))
    except ValueError as error:
        raise ValueError(f"in the shard that starts at row {first}: {error}") from None
    return shard


def _data_columns(file: str) -> list[str]:
    schema = pyarrow.parquet.read_schema(file)
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    return [name for name in schema.names if name not in index]


def _read_parquet(file: str, names: list[str]) -> NDArray[Any]:
    table = pyarrow.parquet.read_table(file, columns=names)
    parts = []
    for name in names:
        values = table[name].combine_chunks()
        if values.null_count == 0 and pyarrow.types.is_nested(values.type):
            if len(values.value_lengths().unique()) != 1:
                raise ValueError(f"{file}: the lists in column {name!r} differ in length")
            values = values.flatten()
        array = values.to_numpy(zero_copy_only=False)
        if values.null_count or array.dtype.kind not in "biuf":
            raise ValueError(f"{file}: column {name!r} has values that are missing or not numbers; choose `columns`")
        parts.append(array.reshape(len(table), -1))
    return np.hstack(parts)
