"""The forms of `where`, `boost` and `wlsh.Field`, and their errors. `test_model.py` checks the answers."""

import dataclasses
import datetime
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute
import pytest

import wlsh

ITEMS = {
    "title": [[1.0, 0.0], [0.0, 1.0], None, [1.0, 1.0]],
    "price": [10.0, 20.0, 30.0, None],
    "brand": ["Oak", "Lux", None, "Oak"],
    "size": [7, 8, 7, 9],
    "sale": [True, False, True, False],
    "added": [datetime.datetime(2024, 1, day) for day in (1, 2, 3, 4)],
    "wait": [datetime.timedelta(hours=hours) for hours in (1, 2, 3, 4)],
}
METRIC = dict.fromkeys(ITEMS, "l1") | dict.fromkeys(["brand", "size", "sale"], "category") | {"title": "cosine"}
QUERY = {"wait": 0}


@pytest.fixture(scope="module", params=[dict, pd.DataFrame, pl.DataFrame, pa.table])
def each_index(request):
    return wlsh.Index.build(request.param(ITEMS), METRIC)


@pytest.fixture(scope="module")
def index():
    return wlsh.Index.build(ITEMS, METRIC)


def found(index, query=QUERY, **options):
    return sorted(index.search_radius(query, np.inf, **options)[1][0].tolist())


def test_values_are_read_as_those_of_queries(each_index):
    for where, expected in [
        ({}, [0, 1, 2, 3]),
        ({"Brand": np.str_("Oak")}, [0, 3]),
        ({"brand": {"$ne": "Oak"}}, [1, 2]),
        ({"brand": {"$nin": {"Oak", "Lux", "Nova"}}}, [2]),
        ({"brand": {"$in": pd.Series(["Lux"], dtype="category")}}, [1]),
        ({"brand": {"$in": pl.Series(["Lux"])}}, [1]),
        ({"brand": {"$in": pa.array(["Lux"])}}, [1]),
        ({"brand": {"$in": []}}, []),
        ({"brand": pa.scalar("Lux")}, [1]),
        ({"size": 7.0}, [0, 2]),
        ({"size": {"$in": ["8", np.int8(9)]}}, [1, 3]),
        ({"size": {"$in": range(8, 10)}}, [1, 3]),
        ({"sale": True}, [0, 2]),
        ({"sale": {"$in": np.array([False])}}, [1, 3]),
        ({"price": {"$gt": np.float32(10), "$lte": np.array(30)}}, [1, 2]),
        ({"price": {"$lt": np.inf}}, [0, 1, 2]),
        ({"title": {"$exists": np.False_}}, [2]),
        ({"added": {"$gte": datetime.date(2024, 1, 3)}}, [2, 3]),
        ({"added": pd.Timestamp("2024-01-02 01:00", tz="+01:00")}, [1]),
        ({"added": {"$in": np.array(["2024-01-04"], "M8[ns]")}}, [3]),
        ({"wait": {"$lt": np.timedelta64(121, "m"), "$gt": datetime.timedelta(hours=1)}}, [1]),
        ({"$or": [{"brand": "Lux"}, {"price": {"$exists": False}}], "size": {"$ne": 8}}, [3]),
    ]:
        assert found(each_index, where=where) == expected, where


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": {"cost": 1}}, "no field 'cost'; the fields are 'title'"),
        ({"where": {"$or": [{"price": {"$le": 1}}]}}, "where['$or'][0]['price'] has the unknown operator '$le'"),
        ({"where": {"$nor": {"price": 1}}}, "the operator '$nor'"),
        ({"where": {"$and": {"price": 1}}}, "takes a list of dicts"),
        ({"where": {"price": {}}}, "has no operator"),
        ({"where": {"brand": {"$lt": "Oak"}}}, "'brand' holds labels"),
        ({"where": {"title": [1, 0]}}, "'title' is a vector"),
        ({"where": {"brand": None}}, "$exists"),
        ({"where": {"price": {"$in": np.array([1, np.nan])}}}, "$exists"),
        ({"where": {"added": {"$lt": pd.NaT}}}, "$exists"),
        ({"where": {"brand": {"$in": "Oak"}}}, "$in in where['brand'] takes a list of values, not 'Oak'"),
        ({"where": {"brand": ["Oak", "Lux"]}}, "give a list to $in"),
        ({"where": {"price": "10"}}, "where['price'] must be numbers"),
        ({"where": {"price": {"$exists": "no"}}}, "True or False"),
        ({"where": [{}, {}]}, "a list of 2, but must be one dict, or have one for each of the 1 queries"),
        ({"where": "price < 3"}, "where must be a dict"),
        ({"where": pl.col("price") < 3}, "where must be a dict"),
        ({"boost": {"stars": 1}}, "no field 'stars'"),
        ({"boost": {"brand": 1}}, "brand"),
        ({"boost": {"title": 1}}, "title"),
        ({"boost": {"price": np.nan}}, "the boost of 'price' must be finite"),
        ({"boost": {"price": [1, 2]}}, "one for each of the 1 queries"),
        ({"boost": {"price": 1, "PRICE": 2}}, "two boosts"),
        ({"boost": 0.1}, "boost must be a dict"),
    ],
)
def test_errors_name_the_fault(index, options, words):
    with pytest.raises((TypeError, ValueError), match=re.escape(words)):
        index.search(QUERY, **options)


def test_each_query_may_have_its_own(index):
    queries, boost = {"wait": [0, 0, 0]}, {"price": [0, 1000, 1000]}
    distances, ids = index.search(queries, 2, where=[{"size": 9}, None, {"brand": "Oak"}], boost=boost)
    assert ids.tolist() == [[3, -1], [2, 1], [0, 3]]
    parts = index.explain(queries, ids, boost=boost)
    np.testing.assert_array_equal(parts["boost", "price"], [[0, np.nan], [-30000, -20000], [-10000, 0]])
    np.testing.assert_array_equal(sum(parts.values())[1:], distances[1:])
    assert index.search({"wait": []}, where=[], boost={"price": []})[1].shape == (0, 10)


def test_plain_columns_go_by_name_or_else_by_number():
    points = np.arange(600.0).reshape(300, 2)
    named, plain = wlsh.Index.build(points, columns=["x", "y"]), wlsh.Index.build(points)
    assert found(named, [0, 0], where={"y": {"$lt": 5}}) == found(plain, [0, 0], where={1: {"$lt": 5}}) == [0, 1]
    distances, ids = plain.search([0, 0], 1, boost={0: 2})
    assert ids == [299] and sum(plain.explain([0, 0], ids, boost={0: 2}).values()) == pytest.approx(distances)
    with pytest.raises(ValueError, match="numbers from 0 to 1"):
        plain.search([0, 0], where={"x": 1})


@pytest.mark.parametrize("ids", [None, list("abcd")])
@pytest.mark.parametrize("name", ["filter", "exclude"])
def test_conditions_in_place_of_ids_point_to_where(name, ids):
    index = wlsh.Index.build(ITEMS, METRIC, ids=ids)
    for condition in [
        {"brand": "Oak"},
        {"colour": {"$in": ["red"]}},
        {0: {"$lt": 1}},
        [{"brand": "Oak"}],
        "price <= 100",
        pl.col("price") < 3,
        pa.compute.field("price") < 3,
        pd.Series(ITEMS["price"]) < 3,
        *([pd.col("price") < 3] if hasattr(pd, "col") else []),
        lambda id: True,
    ]:
        with pytest.raises(TypeError, match="use `where`"):
            index.search(QUERY, **{name: condition})


def test_a_dict_of_ids_is_still_its_keys(index):
    assert found(index, filter={1: 0.5, 3: 0.1}) == [1, 3]
    texts = wlsh.Index.build(ITEMS, METRIC, ids=["a", "b", "price=3", "d"])
    assert found(texts, exclude={"gone": 1, "a": 5, "b": 4}) == ["d", "price=3"]
    assert found(texts, filter="price=3", exclude={}) == ["price=3"]


def test_a_rule_for_gaps_is_kept_and_shown_only_if_chosen():
    field = wlsh.Field("cosine", missing="typical")
    assert pickle.loads(pickle.dumps(field)) == field
    with pytest.raises(dataclasses.FrozenInstanceError):
        field.missing = 1
    metric = METRIC | {"title": field, "price": wlsh.Field("l1", missing=np.float32(2)), "wait": wlsh.Field("l1")}
    fields = pickle.loads(pickle.dumps(wlsh.Index.build(ITEMS, metric))).info()["fields"]
    assert [fields[name].get("missing") for name in ("title", "price")] == ["typical", 2]
    assert fields["wait"] == {"metric": "l1", "dim": 1}
    for rule in ("mean", np.nan, True):
        with pytest.raises(ValueError, match="missing must be"):
            wlsh.Field("l1", missing=rule)


def test_typical_is_the_mean_distance_between_points():
    prices = np.append(np.random.default_rng(0).random(2000), np.nan)
    metric = {"price": wlsh.Field("l1", missing="typical"), "size": "l1"}
    index = wlsh.Index.build({"price": prices, "size": np.zeros(2001)}, metric)
    assert index.search({"price": 9, "size": 0}, 1)[0] == pytest.approx([1 / 3], rel=0.1)


@pytest.mark.parametrize(("rule", "count"), [(None, 1), ("rescale", 0), ("typical", 0)])
def test_returned_rows_that_lack_an_embedding_are_warned_of_once(rule, count):
    titles = np.random.default_rng(0).random((50, 16))
    titles[7] = np.nan
    index = wlsh.Index.build(
        {"title": titles, "price": range(50)}, {"title": wlsh.Field("l2", missing=rule), "price": "l1"}
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        index.search({"price": 7})
        index.search({"title": titles[0], "price": 40}, 1)
        assert not caught
        for _ in range(2):
            index.search({"title": titles[0], "price": 7})
    assert [(each.filename, 'missing="typical"' in str(each.message)) for each in caught] == [(__file__, True)] * count
