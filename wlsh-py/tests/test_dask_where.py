"""Conditions, boosts and rules for gaps, across shards."""

import warnings

import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pytest
from test_dask import client  # noqa: F401
from wlsh.dask import ShardedIndex

import wlsh

RNG = np.random.default_rng(0)
TITLES = RNG.standard_normal((600, 16))
ITEMS = {
    "title": [None if row % 20 == 7 else title.tolist() for row, title in enumerate(TITLES)],
    # Sorted, so that no shard's own typical distance is that of the whole.
    "price": [None if row % 10 == 3 else float(row) for row in range(600)],
    "brand": RNG.choice(["Oak", "Lux", "Elm", None], 600).tolist(),
}
PLAIN = {"title": "cosine", "price": "l1", "brand": "category"}
METRIC = {name: wlsh.Field(metric, missing="typical") for name, metric in PLAIN.items()}
QUERIES, WEIGHTS = {"title": TITLES[:3], "price": [10, 300, 590], "brand": "Oak"}, {"price": 0.001}


@pytest.fixture
def cluster(client):  # noqa: F811
    return client


@pytest.mark.parametrize("source", ["dict", "dask", "pandas", "polars"])
def test_shards_answer_as_one_index(cluster, source, tmp_path):
    frame = pd.DataFrame(ITEMS)
    if source == "dict":
        index = ShardedIndex.build(ITEMS, METRIC, shards=3, client=cluster)
    elif source == "dask":
        with dask.config.set({"dataframe.convert-string": False}):
            index = ShardedIndex.build(dask.dataframe.from_pandas(frame, npartitions=3), METRIC, client=cluster)
    else:
        for start in (0, 300):
            path, rows = tmp_path / f"{start}.parquet", slice(start, start + 300)
            frame[rows].to_parquet(path) if source == "pandas" else pl.DataFrame(ITEMS)[rows].write_parquet(path)
        index = ShardedIndex.from_parquet(tmp_path, METRIC, client=cluster)

    fields, *others = (info["fields"] for info in index._on_shards(wlsh.Index.info))
    assert others and all(other == fields for other in others)
    assert [field["missing"] for field in fields.values()] == pytest.approx([1, 200, 2 / 3], rel=0.15)

    whole = wlsh.Index.build(
        ITEMS, {name: wlsh.Field(own["metric"], missing=own["missing"]) for name, own in fields.items()}
    )
    where = [{"brand": {"$nin": pl.Series(["Lux"])}}, None, {"price": {"$lt": 4}}]
    options = {"where": where, "boost": {"price": [0.001, 0, -1]}, "exclude": [0]}
    np.testing.assert_array_equal(
        *(each.search(QUERIES, 20, WEIGHTS, exact=True, **options) for each in (index, whole))
    )
    np.testing.assert_equal(*(each.search_radius(QUERIES, 1.2, WEIGHTS, **options) for each in (index, whole)))


def test_every_shard_sees_the_values_of_an_iterator(cluster):
    index = ShardedIndex.build(ITEMS, PLAIN, shards=2, client=cluster)
    where = {"price": {"$in": (price for price in (1, 599))}}
    assert index.search({"price": 0}, 3, where=where)[1].tolist() == [1, 599, -1]


def test_errors_and_warnings_reach_the_caller(cluster):
    index = ShardedIndex.build(ITEMS, PLAIN, ids=[f"p{row}" for row in range(600)], shards=2, client=cluster)
    with pytest.raises(ValueError, match="no field 'cost'"):
        index.search(QUERIES, where={"cost": 1})
    with pytest.raises(TypeError, match="use `where`"):
        index.search(QUERIES, filter={"brand": "Oak"})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # The second shard returns a row with no title, which loses in the merge.
        assert index.search({"title": TITLES[0], "price": 0}, 1, filter={"p0": 1, "p307": 1})[1] == ["p0"]
        assert not caught
        for _ in range(2):
            index.search(QUERIES, 10, WEIGHTS)
    assert ["lack the field 'title'" in str(each.message) for each in caught] == [True]
