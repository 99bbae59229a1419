"""Which values are one label, and what a column's type makes of it."""

import datetime as dt
import enum
import pickle
import runpy
import subprocess
import sys
import warnings
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from wlsh.dask import ShardedIndex

import wlsh

Colour = enum.Enum("Colour", {"RED": "red"}, type=str)
Grade = enum.IntEnum("Grade", {"HIGH": 3})
KEY = UUID(int=2**100 + 12345)

EQUAL = [
    [True, 1, 1.0, np.True_, np.uint8(1), Decimal("1.00")],
    [7.1, np.float32(7.1), float(np.float32(7.1)), np.float16(7.1), Decimal("7.10"), "7.1"],
    [100, Decimal("1E+2"), "100", np.float32(100)],
    [10**17 + 1, Decimal(10**17 + 1), str(10**17 + 1), np.int64(10**17 + 1)],
    [KEY, KEY.bytes, str(KEY), pa.scalar(KEY.bytes, pa.uuid())],
    [Colour.RED, "red", b"red", np.str_("red")],
    [Grade.HIGH, 3],
    ["café", "cafe\u0301"],
    [dt.date(2024, 3, 1), np.datetime64("2024-03"), pd.Timestamp("2024-03-01 01:00+01:00"), pd.Period("2024-03")],
    [dt.timedelta(hours=1), np.timedelta64(60, "m"), pd.Timedelta("1h")],
]
DISTINCT = [
    [10**17, 10**17 + 1, Decimal(10**17 + 2), Decimal(f"{10**17}.5"), 10**40, 10**40 + 1],
    ["01234", "1234", "1234.0", "1.1", "1.10", "a", "A", "a ", "a\0", "True", "true"],
    [pd.Timestamp(10**18), pd.Timestamp(10**18 + 1)],
    [("a", 1), ("a", 2), (1, 2)],
]


def category(values):
    return wlsh.Index.build({"c": values}, {"c": "category"})


@pytest.mark.parametrize("values", EQUAL, ids=lambda values: repr(values[0]))
def test_equal_values_are_one_label(values):
    assert not category(values).search({"c": values}, len(values))[0].any()
    for stored in values:
        index = pickle.loads(pickle.dumps(category(["other", stored])))
        for asked in values:
            assert index.search({"c": asked}, 1)[0].item() == 0, (stored, asked)
            assert index.search({"c": "other"}, 1, where={"c": asked})[1].item() == 1, (stored, asked)


@pytest.mark.parametrize("values", DISTINCT, ids=lambda values: repr(values[0]))
def test_distinct_values_never_merge(values):
    grown = category(values[:1])
    for value in values[1:]:
        grown.add({"c": [value]})
    for index in category(values), grown:
        assert index.search({"c": values}, 2)[0].tolist() == [[0, 1]] * len(values)


@pytest.mark.parametrize("asked", ["oak ", "OAK", "O ak", 1234])
def test_a_label_that_is_nearly_a_stored_one_is_warned_of(asked, threads):
    data, metric = {"c": ["Oak", "Lux", "01234", "lux"]}, {"c": "category"}
    for index in wlsh.Index.build(data, metric), ShardedIndex.build(data, metric, shards=2):
        for query, where in ({"c": asked}, None), ({"c": "Lux"}, {"$or": [{"c": {"$ne": asked}}]}):
            with pytest.warns(UserWarning, match="did you mean '(Oak|01234)'"):
                index.search(query, 1, where=where)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            index.search({"c": ["lux", "Lux", "Elm"]}, 1)


def test_an_ordered_category_goes_by_rank():
    sizes = pd.Categorical(["S", "XL", "L", None], ["XS", "S", "M", "L", "XL"], ordered=True)
    index = pickle.loads(pickle.dumps(wlsh.Index.build({"size": sizes}, "gower")))
    assert index.search({"size": "S"}, 3)[0] == pytest.approx([0, 2 / 3, 1])
    assert index.search({"size": "S"}, 3, where={"size": {"$gte": "M"}})[1].tolist() == [2, 1, -1]
    assert [index.get(1), index.get(3)] == [{"size": "XL"}, {"size": None}]
    with pytest.raises(ValueError, match='no level "XXL", which is in row 1; its levels are "XS"'):
        index.add({"size": ["S", "XXL"]})

    index = wlsh.Index.build({"n": [10, 1, 5]}, {"n": wlsh.Field("ordinal", levels=[1, 5, 10])})
    assert index.search({"n": 1.0}, 3, where={"n": {"$gt": 1}})[0].tolist() == [1, 2, np.inf]
    with pytest.raises(ValueError, match="needs its levels"):
        wlsh.Index.build({"n": ["a"]}, {"n": "ordinal"})

    bins = pd.DataFrame({"bin": pd.cut([1, 7, 30], [0, 2.5, 10, 20, 40])})
    assert wlsh.Index.build(pa.table(bins), "gower").search(bins[:1], 3)[0][0] == pytest.approx([0, 1 / 3, 1])


def test_a_column_with_no_values_and_no_type_is_warned_of():
    with pytest.warns(UserWarning, match="'later' has no values"):
        index = wlsh.Index.build(
            {"x": [1, 2], "later": [None, None], "brand": pd.array([None, None], "string")}, "gower"
        )
    index.add({"later": [10, 20, 50], "brand": ["a", None, None]})
    assert index.search({"later": 10}, 3)[0].tolist() == [0, 0.25, 1]


def test_series_are_matched_by_their_indexes():
    first = pd.Series([1.0, 2], ["x", "y"])
    assert wlsh.Index.build({"a": first, "b": pd.Series([20.0, 10], ["y", "x"])}, "gower").get(0) == {"a": 1, "b": 10}
    with pytest.raises(ValueError, match="'a' and 'b' have different indexes"):
        wlsh.Index.build({"a": first, "b": pd.Series([20.0, 10], ["y", "z"])}, "gower")


@pytest.mark.parametrize("metric", ["l2", "gower"])
def test_a_decimal_limit_meets_its_float32(metric):
    index = wlsh.Index.build(pd.DataFrame({"x": np.array([7.1, 0.3, 1 / 3], "f4")}), metric)
    for test, rows in (7.1, {0}), ({"$lt": 7.1}, {1, 2}), ({"$lte": 0.3}, {1}), ({"$gte": 7.1}, {0}):
        assert set(index.search([0], 3, where={"x": test})[1]) - {-1} == rows


def test_no_other_library_is_needed():
    program = """
import sys
sys.modules["pyarrow"] = None
import numpy as np, pandas as pd, wlsh
data = {"a": np.array(["x", "y"]), "b": np.array([1, 2], "M8[D]"), "c": pd.Categorical(["u", "v"], ordered=True)}
assert not wlsh.Index.build(data, "gower").search(pd.DataFrame(data), 1)[0].any()
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_an_index_of_format_2_keeps_its_meaning(command, tmp_path):
    """`wlsh/tests/fixtures/values.py` made these with the second release."""
    fixtures = Path(__file__).parents[2] / "wlsh/tests/fixtures"
    frame = runpy.run_path(fixtures / "values.py")["FRAME"]
    index = pickle.loads(pickle.dumps(wlsh.Index.load(fixtures / "v2-labels.wlsh")))
    assert index.search(frame, 2)[0].tolist() == [[0, 1], [0, 1]]

    frame[["wait", "month"]].to_parquet(tmp_path / "t.parquet")
    assert command("query", fixtures / "v2-counts.wlsh", "t.parquet", "-k1").stdout.split()[1:] == [
        "0,1,0,0.0",
        "1,1,1,0.0",
    ]
