"""A catalogue that changes while it is searched, at its size and at a tenth of it: live.py DATA."""

import multiprocessing
import sqlite3
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mixed
import numpy as np
import report
import workloads
from report import counter
from workloads import Items, some

import wlsh

K, SAVES, TURNS, BATCH = 10, 200, 9, 100
METRICS = dict.fromkeys(workloads.FIELDS, "cosine") | mixed.SIDE


def saves(path: Path, new: Items, skus: list[str]) -> tuple[float, float, float, float]:
    """The milliseconds of an upsert with its save, the most kB that one wrote, the MB that all added to a mapped
    index, and the milliseconds of SQLite's commit of the same bytes."""
    wlsh.Index.build(some(new, slice(2)), METRICS).rebuild()
    index, times, sizes = wlsh.Index.load(path), [], []
    database = sqlite3.connect(path.with_suffix(".sqlite"))
    database.execute("create table items (sku text primary key, item blob)")
    memory = counter("status", "RssAnon")
    for row, sku in enumerate(skus):
        item, written, start = some(new, slice(row, row + 1)), counter("io", "wchar"), time.perf_counter()
        index.upsert(item, [sku])
        index.save(path)
        ours = time.perf_counter() - start
        sizes.append(counter("io", "wchar") - written)
        blob, start = b"".join(values.tobytes() for values in item.values()), time.perf_counter()
        with database:
            database.execute("insert or replace into items values (?, ?)", (sku, blob))
        times.append([ours, time.perf_counter() - start])
    ours, theirs = 1e3 * np.median(times, axis=0)
    return ours, max(sizes) / 1e3, (counter("status", "RssAnon") - memory) / 1e3, theirs


def recall(index: wlsh.Index, asked: dict[str, Any]) -> float:
    truth = index.search(k=K, exact=True, **asked)[0]
    return float(np.mean(index.search(k=K, **asked)[0] <= truth[:, -1:] + 1e-9))


def watch(index: wlsh.Index, asked: dict[str, Any], change: Callable[[], None]) -> tuple[float, float]:
    """The seconds of the slowest search while another thread runs `change`, and the recall of all meanwhile."""
    writer, slowest, found, row = threading.Thread(target=change), 0.0, [], 0
    writer.start()
    while writer.is_alive():
        row = (row + 1) % len(asked["weights"]["words"])
        query, weights = some(asked["queries"], row), some(asked["weights"], row)
        before, start = index.search(query, K, weights, exact=True), time.perf_counter()
        distances = index.search(query, K, weights)[0]
        slowest = max(slowest, time.perf_counter() - start)
        # Only then is the truth known at the moment of the search.
        if np.array_equal(before[1], index.search(query, K, weights, exact=True)[1]):
            found.append(np.mean(distances <= before[0][-1] + 1e-9))
    return slowest, float(np.mean(found))


def slowdown(index: wlsh.Index, fresh: wlsh.Index, asked: dict[str, Any]) -> float:
    sides = [partial(each.search, k=K, threads=1, **asked) for each in (index, fresh)]
    turns = np.array([list(map(report.timed, sides)) for _ in range(TURNS)])
    return float(np.median(turns[:, 0] / turns[:, 1]))


def measure(items: Items, asked: dict[str, Any], count: int) -> dict[str, str]:
    """Half of `count` items are replaced by mixtures of each with another, so that none is a copy."""
    rng, skus = np.random.default_rng(0), np.array([f"sku-{row}" for row in range(count)], dtype=object)
    old = some(items, rng.permutation(len(items["price"]))[:count])
    rows = rng.permutation(count)[: count // 2]
    new, others = some(old, rows), some(old, rng.permutation(count)[: count // 2])
    new |= {name: 0.8 * new[name] + 0.2 * others[name] for name in workloads.FIELDS}
    index = wlsh.Index.build(old, METRICS, ids=skus)
    with tempfile.TemporaryDirectory(dir=".") as folder, multiprocessing.get_context("spawn").Pool(1) as apart:
        index.save(path := Path(folder, "items.wlsh"))
        size = path.stat().st_size
        ours, written, memory, theirs = apart.apply(saves, (path, some(new, slice(SAVES)), list(skus[rows[:SAVES]])))

    def replace(part: range, step: int) -> None:
        for first in part[::step]:
            span = slice(first, min(first + step, part.stop))
            index.upsert(some(new, span), skus[rows[span]])

    start = time.perf_counter()
    (slowest, meanwhile), middle = watch(index, asked, partial(replace, range(len(rows)), BATCH)), time.perf_counter()
    for name, values in new.items():
        old[name][rows] = values
    fresh = wlsh.Index.build(old, METRICS, ids=skus)
    after = [slowdown(index, fresh, asked)]
    # The recent points fill up and are merged in turn, so these catch them at their most.
    for first in range(0, 400, 50):
        replace(range(first, first + 50), 50)
        after.append(slowdown(index, fresh, asked))
    expected, rebuild = recall(fresh, asked), report.timed(fresh.rebuild)
    during = watch(fresh, asked, fresh.rebuild)[0]
    return {
        "Points": f"{count:,}",
        "File, MB": f"{size / 1e6:.0f}",
        "An upsert and a save, ms": f"{ours:.2f}",
        "SQLite's commit of one row, ms": f"{theirs:.2f}",
        "The most that one wrote, kB": f"{written:.1f}",
        f"Memory that {SAVES} added to the mapped index, MB": f"{memory:.1f}",
        "Replacing half the points, s": f"{middle - start:.1f}",
        "The slowest search meanwhile, ms": f"{1e3 * slowest:.1f}",
        "The slowest search during a rebuild, ms": f"{1e3 * during:.1f}",
        "A rebuild, s": f"{rebuild:.1f}",
        "Recall meanwhile, and on a fresh build": f"{meanwhile:.3f}, {expected:.3f}",
        "Time afterwards over a fresh build's": f"{after[0]:.2f}",
        "The same, at worst between merges": f"{max(after):.2f}",
    }


def main(data: Path) -> None:
    work = mixed.load(data)[0]
    items = workloads.by_field(work.arena.base) | work.table
    asked = {name: work.asked[name] for name in ("queries", "weights")}
    columns = [measure(items, asked, len(work.arena.base) // share) for share in (1, 10)]
    header, *rows = ([name, *(column[name] for column in columns)] for name in columns[0])
    print(report.table(header, rows))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
