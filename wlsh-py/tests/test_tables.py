"""Random tables of every type, nested and with nulls. Each route stores what plain objects do, or says why it cannot."""

import datetime as dt
import warnings
from decimal import Decimal

import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wlsh

WORDS = ["oak", "Pine", "c++", "(old) tin", "it's", 'a "b"', "x, y", "né", "# 1", "東京"]


def word(rng):
    return WORDS[rng.integers(len(WORDS))]


def number(rng):
    return round(float(rng.uniform(-80, 80)), 3)


def holey(rng, make):
    return None if rng.random() < 0.25 else make(rng)


def words(rng):
    return [holey(rng, word) for _ in range(rng.integers(4))]


def time(rng):
    return dt.datetime(1960, 1, 1) + dt.timedelta(seconds=int(rng.integers(2**31)))


# Each field's metric, and what makes one value of its column.
COLUMNS = {
    "whole": ("l1", lambda rng: int(rng.integers(-(2**40), 2**40))),
    "real": ("l1", number),
    "money": ("l1", lambda rng: Decimal(int(rng.integers(10**6))) / 100),
    "day": ("l1", lambda rng: time(rng).date()),
    "instant": ("l1", time),
    "clock": ("l1", lambda rng: time(rng).time()),
    "truth": ("category", lambda rng: bool(rng.integers(2))),
    "label": ("category", word),
    "body": ("text", lambda rng: f"{word(rng)} {word(rng)}\n{word(rng)}"),
    "vector": ("l2", lambda rng: [number(rng) for _ in range(3)]),
    "pair": ("haversine", lambda rng: [number(rng), number(rng)]),
    "place": ("haversine", lambda rng: {"lng": number(rng), "lat": number(rng)}),
    "point": ("haversine", lambda rng: {"x": number(rng), "y": number(rng)}),
    "tags": ("tags", words),
    "tokens": ("bm25", words),
    "counts": ("bm25", lambda rng: {word(rng): 2, "oak": 1}),
    "terms": ("sparse", lambda rng: {"indices": [int(rng.integers(9)), 77], "values": [number(rng), 0.5]}),
    "meta.by.name": ("category", lambda rng: {"n": 1, "by": holey(rng, lambda rng: {"name": holey(rng, word)})}),
}
NESTED = {"vector", "pair", "place", "point", "tags", "tokens", "counts", "terms", "meta.by.name"}

FRAMES = {
    "pandas": lambda columns: pd.DataFrame(columns),
    "polars": lambda columns: pl.DataFrame(columns),
    "arrow": lambda columns: pa.table(columns),
    "arrow-backed": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "from arrow": lambda columns: pa.table(columns).to_pandas(),
    "dask": lambda columns: dask.dataframe.from_pandas(pd.DataFrame(columns), npartitions=2),
}
# By default pandas writes times to JSON as bare numbers, which nothing can tell from others.
FILES = {
    "pandas.parquet": lambda columns, path: pd.DataFrame(columns).to_parquet(path),
    "polars.parquet": lambda columns, path: pl.DataFrame(columns).write_parquet(path),
    "arrow.parquet": lambda columns, path: pq.write_table(pa.table(columns), path, row_group_size=5),
    "pandas.json": lambda columns, path: pd.DataFrame(columns).to_json(path, date_format="iso"),
    "polars.json": lambda columns, path: pl.DataFrame(columns).write_json(path),
    "polars.jsonl": lambda columns, path: pl.DataFrame(columns).write_ndjson(path),
    "pandas.csv": lambda columns, path: pd.DataFrame(columns).to_csv(path),
    "polars.csv": lambda columns, path: pl.DataFrame(columns).write_csv(path),
}


def may_refuse(route, name):
    if route == "dask":
        return name in NESTED | {"money", "day", "clock"}
    if route.endswith(".csv"):
        return name in {"place", "point", "tokens", "counts", "terms", "meta.by.name"}
    return (route in FILES and name == "counts") or (route.endswith((".json", ".jsonl")) and name == "money")


def stored(index, name):
    return index.get_many(np.arange(len(index)))[name].tolist()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", COLUMNS)
def test_each_route_stores_the_same_or_says_why_not(name, seed, command, tmp_path):
    rng, (metric, make), key = np.random.default_rng([seed, *name.encode()]), COLUMNS[name], name.split(".")[0]
    # A struct of polars has the keys of its first value.
    first = dict.fromkeys(WORDS, 1) if name == "counts" else {"n": 1, "by": {"name": "a"}} if key == "meta" else None
    values = [holey(rng, make) for _ in range(11)] + [make(rng)]
    columns = {"row": list(range(13)), key: [first, *values]}
    expected = stored(wlsh.Index.build({key: columns[key]}, {name: metric}), name)

    def by_frame(route):
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            try:
                return wlsh.Index.build(FRAMES[route](columns), {name: metric})
            except (UserWarning, TypeError, ValueError) as error:
                return str(error)

    def by_file(route):
        FILES[route](columns, tmp_path / route)
        said = command("build", route, "-o", f"{route}.wlsh", "--field", f"{name}={metric}", succeeds=None).stderr
        return said if "error" in said or "warning" in said else wlsh.Index.load(tmp_path / f"{route}.wlsh", mmap=False)

    for route in FRAMES | FILES:
        if route == "polars.csv" and name in NESTED:
            continue
        index = by_frame(route) if route in FRAMES else by_file(route)
        if isinstance(index, str):
            assert may_refuse(route, name), (route, index)
            assert key in index or "line " in index, (route, index)
        else:
            np.testing.assert_equal(stored(index, name), expected, route)
