"""An index whose shards live on the workers of a Dask cluster. Needs the extra `wlsh[dask]`.

When a worker is lost, its shards are made again from their source: the array, the Parquet file or the index
file. If that fails, or the source has changed, so does the search; no answer is ever partial.
"""

from ._index import ShardedIndex

__all__ = ["ShardedIndex"]
