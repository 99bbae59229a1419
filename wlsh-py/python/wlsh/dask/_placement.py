"""Keeps shards spread over the workers that are alive, and runs work where they are.

A task that is pinned to a worker waits for ever once that worker is gone, and one that is not may have a whole
shard copied to it. So every task here is pinned, and is watched, and is replaced if its worker goes.
"""

from __future__ import annotations

import asyncio
import concurrent.futures
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import dask.config
from dask.delayed import Delayed
from dask.utils import parse_timedelta
from distributed import Client, Future

from .._index import Index

_WATCH_SECONDS = 0.25


class Recipe(NamedTuple):
    """How to make a shard: `make` is called with the values of the `inputs`."""

    make: Callable[..., Index]
    inputs: Sequence[Delayed] = ()


class Placement:
    """Shards on workers. Making one waits for them all, and raises the error of any that failed."""

    def __init__(self, client: Client, recipes: Sequence[Recipe]) -> None:
        self._client, self._recipes = client, recipes
        self._futures: dict[int, Future] = {}
        self._checksums: dict[int, int | None] = {}
        self._spread_over: set[str] = set()
        self._lock = threading.Lock()
        # A new cluster may wait long in a queue, so there is no limit here.
        self._workers(None)
        self._checksums = dict(enumerate(self.run([_checksum] * len(recipes))))

    @property
    def futures(self) -> list[Future]:
        return [self._futures[shard] for shard in range(len(self._recipes))]

    def run(self, functions: Sequence[Callable[[Index], Any]]) -> list[Any]:
        """Calls the first function on the first shard, and so on."""
        made: Counter[int] = Counter()
        while True:
            # A restart of the cluster cancels every future, at any moment.
            with suppress(concurrent.futures.CancelledError):
                with self._lock:
                    homes = self._settle(made)
                    tasks = [self._pinned(homes[i], call, self._futures[i]) for i, call in enumerate(functions)]
                results = self._gather(tasks, homes.values())
                if results is not None:
                    return results

    def amend(self, amended: Callable[..., Index]) -> None:
        """Replaces each shard by `amended(make, *inputs)`, now and whenever it has to be made again."""
        with self._lock:
            while True:
                homes = self._settle(Counter())
                amend = partial(amended, _arrived)
                futures = {i: self._pinned(home, amend, self._futures[i]) for i, home in homes.items()}
                if self._gather([self._pinned(homes[i], len, futures[i]) for i in homes], homes.values()) is not None:
                    break
            self._futures = futures
            self._recipes = [Recipe(partial(amended, make), inputs) for make, inputs in self._recipes]

    def _settle(self, made: Counter[int]) -> dict[int, str]:
        """Makes the shards that no worker has, and returns each shard's worker."""
        making: dict[int, str] = {}
        while True:
            workers = self._workers(parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))
            held = self._held(workers)
            if len(held) == len(self._recipes):
                return held if workers == self._spread_over else self._spread(held, workers)
            homes = {i: home for i, home in making.items() if home in workers}
            homes |= held
            loads = _loads(homes, workers)
            for shard in range(len(self._recipes)):
                if shard not in homes:
                    homes[shard] = min(loads, key=loads.__getitem__)
                    loads[homes[shard]] += 1
                    self._make(shard, homes[shard], made)
            making = {shard: home for shard, home in homes.items() if shard not in held}
            self._gather([self._pinned(home, len, self._futures[i]) for i, home in making.items()], making.values())

    def _make(self, shard: int, worker: str, made: Counter[int]) -> None:
        if made[shard] > dask.config.get("distributed.scheduler.allowed-failures"):
            raise RuntimeError(
                f"shard {shard} was lost {made[shard]} times in a row; its source may be gone from the cluster, or "
                "the workers may be short of memory"
            )
        made[shard] += 1
        make, inputs = self._recipes[shard]
        # Shards may share inputs, so those are left for Dask to place.
        checked = partial(_unchanged, make, shard, self._checksums.get(shard))
        self._futures[shard] = self._pinned(worker, checked, *self._client.compute(list(inputs)))

    def _spread(self, homes: dict[int, str], workers: set[str]) -> dict[int, str]:
        """Moves shards from the fullest workers to the emptiest. One that cannot be moved stays."""
        loads = _loads(homes, workers)
        while max(loads.values()) - min(loads.values()) > 1:
            source, target = max(loads, key=loads.__getitem__), min(loads, key=loads.__getitem__)
            shard = next(shard for shard, home in homes.items() if home == source)
            moved, arrived = self._pinned(target, _arrived, self._futures[shard]), None
            with suppress(OSError, MemoryError):
                arrived = self._gather([self._pinned(target, len, moved)], [source, target])
            if arrived is None:
                break
            self._futures[shard], homes[shard] = moved, target
            loads = _loads(homes, workers)
        self._spread_over = workers
        return homes

    def _workers(self, timeout: float | None) -> set[str]:
        while not (workers := set(self._client.nthreads())):
            try:
                # A waiting task is what makes an adaptive cluster start a worker.
                self._client.submit(int, pure=False).result(timeout)
            except (TimeoutError, asyncio.TimeoutError):
                raise TimeoutError(f"the cluster has had no workers for {timeout} seconds") from None
        return workers

    def _held(self, workers: set[str]) -> dict[int, str]:
        futures = [future for future in self._futures.values() if not future.cancelled()]
        holders = self._client.who_has(futures) if futures else {}
        alive = {shard: workers.intersection(holders.get(future.key, ())) for shard, future in self._futures.items()}
        return {shard: min(homes) for shard, homes in alive.items() if homes}

    def _pinned(self, worker: str, function: Callable[..., Any], *inputs: Future) -> Future:
        return self._client.submit(function, *inputs, workers=[worker], pure=False)

    def _gather(self, tasks: list[Future], needed: Iterable[str]) -> list[Any] | None:
        """The results, or None if a `needed` worker has gone."""
        loop: Any = self._client.loop
        results = asyncio.run_coroutine_threadsafe(self._client.gather(tasks, asynchronous=True), loop.asyncio_loop)
        try:
            while not concurrent.futures.wait([results], _WATCH_SECONDS).done:
                if results.cancelled() or not set(needed) <= set(self._client.nthreads()):
                    return None
            return results.result()
        finally:
            if not results.done():
                self._client.cancel(tasks)


def _loads(homes: dict[int, str], workers: set[str]) -> dict[str, int]:
    counts = Counter(homes.values())
    return {worker: counts[worker] for worker in sorted(workers)}


def _checksum(shard: Index) -> int | None:
    return getattr(shard, "checksum", None)


def _unchanged(make: Callable[..., Index], number: int, expected: int | None, *inputs: Any) -> Index:
    shard = make(*inputs)
    if expected not in (None, _checksum(shard)):
        raise RuntimeError(f"the source of shard {number} has changed since the build; build the index again")
    return _arrived(shard)


def _arrived(shard: Index) -> Index:
    """Using a shard maps its file, if it has one."""
    len(shard)
    return shard
