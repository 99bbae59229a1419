"""Builds, growth and opening at up to a million points, beside another version of wlsh: scale.py DATA [PYTHON].

PYTHON is an interpreter that has the other version. Each side works in a process of its own, and the two take turns.
"""

import os
import resource
import shutil
import time
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import remote
import report
import workloads
from report import counter
from workloads import some

import wlsh

K, RECALL, QUERIES, BATCH = 10, 0.95, 500, 500
MILLION = "lexicon:fields"
CASES = ["dictionary:fields", MILLION]
METRICS = dict.fromkeys(workloads.FIELDS, "cosine") | {"price": "l1", "book": "category"}
WORDS = {"text": "bm25", "tags": "tags"}


def catalogue(data: Path, part: str, rows: slice, metrics: dict[str, str]) -> dict[str, Any]:
    vectors = workloads.by_field(np.load(data / f"lexicon-{part}.npy", mmap_mode="r")[rows])
    table = pd.read_parquet(data / f"lexicon-{part}.parquet", columns=[name for name in metrics if name not in vectors])
    table["price"] = np.log(table["price"])
    return vectors | {name: np.array(column.to_numpy()[rows]) for name, column in table.items()}


@cache
def loaded(data: Path, case: str) -> list[workloads.Workload]:
    """Mapped, since only the neighbours that are found are looked at."""
    works = workloads.load(data, case, "r")
    for work in works:
        work.queries, work.weights = (
            work.queries[:QUERIES],
            work.weights[:QUERIES] if "fields" in case else work.weights,
        )
    return works


class Side:
    """One version's measurements. Each is a method."""

    def __init__(self, data: Path, name: str) -> None:
        self.data, self.name = data, name
        self.searches: dict[str, tuple[wlsh.Index, workloads.Workload, float]] = {}

    def path(self, case: str) -> Path:
        return workloads.index_path(self.data, f"{case}-{self.name}")

    def build(self, case: str) -> float:
        """The CPU seconds of a build. Lexicon has all six fields."""
        build = loaded(self.data, case)[0].arena.build
        if case == MILLION:
            build = partial(
                wlsh.Index.build, catalogue(self.data, "base", slice(None), METRICS | WORDS), METRICS | WORDS
            )
        start = time.process_time()
        index = build()
        seconds = time.process_time() - start
        index.save(self.path(case))
        return seconds

    def opened(self, case: str) -> wlsh.Index:
        if not self.path(case).exists():
            self.build(case)
        return wlsh.Index.load(self.path(case))

    def tune(self, index: str, case: str, kind: int, asked: float | None) -> tuple[str, float]:
        """Prepares searches at the `asked` recall, or at the least that gives `RECALL`. Returns the recall found."""
        searched, work = wlsh.Index.load(self.path(index), mmap=False), loaded(self.data, case)[kind]
        radii = work.radii(searched, K)

        def found(recall: float) -> float:
            return work.recall(searched.search(k=K, recall=recall, **work.asked)[1], radii)

        asked = asked or remote.least_recall(found, RECALL)
        self.searches[index] = (searched, work, asked)
        return work.name, found(asked)

    def search(self, index: str) -> float:
        searched, work, recall = self.searches[index]
        return report.timed(lambda: searched.search(k=K, recall=recall, threads=1, **work.asked)) / len(work.queries)

    def grow(self, count: int) -> list[float]:
        """The CPU seconds of growing to `count` with a save after each batch, and the bytes written over the file's."""
        items, path = catalogue(self.data, "base", slice(count), METRICS), self.path("grown")
        path.unlink(missing_ok=True)
        start, written = time.process_time(), counter("io", "wchar")
        index = wlsh.Index.build(some(items, slice(BATCH)), METRICS)
        index.save(path)
        for first in range(BATCH, count, BATCH):
            index.add(some(items, slice(first, first + BATCH)))
            index.save(path)
        seconds, written = time.process_time() - start, counter("io", "wchar") - written
        wlsh.Index.build(items, METRICS).save(self.path("fresh"))
        return [seconds, written / path.stat().st_size, written / self.path("fresh").stat().st_size]

    def first_word(self) -> float:
        start = time.process_time()
        wlsh.Index.load(self.path(MILLION)).search({"text": "garden wlsh"}, K)
        return time.process_time() - start

    def cold(self) -> float:
        """The bytes that a query reads from the disk, after the first hundred."""
        queries = workloads.by_field(np.load(self.data / "lexicon-queries.npy"))
        with self.path(MILLION).open() as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        index = wlsh.Index.load(self.path(MILLION))
        index.search(some(queries, slice(100)), K, threads=1)
        before = resource.getrusage(resource.RUSAGE_SELF).ru_inblock
        index.search(some(queries, slice(100, 400)), K, threads=1)
        return 512 * (resource.getrusage(resource.RUSAGE_SELF).ru_inblock - before) / 300

    def add(self, count: int, batch: int) -> list[float]:
        """The bytes written in adding so many to the million, and the seconds of the slowest call."""
        new, other = (catalogue(self.data, "base", slice(at, at + count), METRICS | WORDS) for at in (0, count))
        new |= {name: 0.8 * new[name] + 0.2 * other[name] for name in workloads.FIELDS}
        path = shutil.copy(self.path(MILLION), self.path("added"))
        os.sync()
        index, written, times = wlsh.Index.load(path), counter("io", "wchar"), []
        for first in range(0, count, batch):
            times.append(report.timed(lambda: index.add(some(new, slice(first, first + batch)))))  # noqa: B023
            times.append(report.timed(lambda: index.save(path)))
        os.remove(path)
        return [counter("io", "wchar") - written, max(times)]


def main(sides: list[remote.Remote]) -> None:
    rows: list[list[Any]] = []
    for case in CASES:
        rows.append([f"Building {case}, CPU s", *(side("build", case) for side in sides)])
        for kind in range(3 if "fields" in case else 1):
            names = [side("tune", case, case, kind, None)[0] for side in sides]
            rows.append(
                [f"Searching {names[0]}, µs", *1e6 * remote.in_turns([(side, "search", case) for side in sides])]
            )

    def grown(side: remote.Remote) -> list[Any]:
        costs = side("grow", 100_000)
        recalls = [side("tune", index, MILLION, 0, RECALL)[1] for index in ("grown", "fresh")]
        after, fresh = remote.in_turns([(side, "search", "grown"), (side, "search", "fresh")])
        opening, cold, (written, slowest) = side("first_word"), side("cold"), side("add", 6000, 100)
        searching = [f"{after / fresh:.2f}", "{:.3f}, {:.3f}".format(*recalls)]
        return [*costs, *searching, f"{opening:.3f}", f"{cold / 1e6:.2f}", written / 1e6, f"{slowest:.2f}"]

    names = ["Growing to 100,000, CPU s", "Bytes written, over the file's", "The same, over a fresh build's file"]
    names += ["Search time then, over a fresh build's", "Recall then, and on a fresh build"]
    names += ["Opening the million and one keyword query, CPU s", "Read by a query from a cold cache, MB"]
    names += ["Written in adding 6,000 to the million, MB", "The slowest call meanwhile, s"]
    rows += map(list, zip(names, *map(grown, sides), strict=True))
    print(report.table(["", *["This version", "The other"][: len(sides)]], rows))


if __name__ == "__main__":
    remote.run(Side, main, __doc__)
