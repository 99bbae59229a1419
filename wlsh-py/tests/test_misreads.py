"""Ordinary input that is easily misread. It is read rightly, or else there is a word of why not."""

import datetime as dt
import json
import os
from collections import namedtuple
from pathlib import Path

import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from wlsh.dask import ShardedIndex

import wlsh

OSLO, LIMA = [59.91, 10.75], [-12.05, -77.04]
SPOTS = [{"lat": 59.91, "lon": 10.75}, None, {"lat": -12.05, "lon": -77.04}, None]


def column(index, name="x"):
    return index.get_many(index.ids())[name].tolist()


def kept(values, metric):
    return column(wlsh.Index.build({"x": values}, {"x": metric}))


def passing(index, test, query=None):
    ids = index.search({"x": 0} if query is None else query, len(index), where={"x": test})[1]
    return sorted(ids[ids >= 0].tolist())


@pytest.fixture
def built(command, tmp_path):
    """Builds from a table of PyArrow's or from text, and gives the index and what the command said."""

    def build(content, *flags, name="t.csv"):
        if isinstance(content, pa.Table):
            pq.write_table(content, tmp_path / (name := "t.parquet"))
        elif content is not None:
            (tmp_path / name).write_text(content)
        said = command("build", name, "-o", "i", *flags).stderr
        return wlsh.Index.load(tmp_path / "i", mmap=False), said

    return build


def test_a_null_struct_is_a_gap(built):
    required = pa.struct([pa.field(name, pa.float64(), nullable=False) for name in ("lat", "lon")])
    for field in "x=haversine", "x=haversine,columns=x.lat,x.lon":
        index, _ = built(pa.table({"x": pa.array(SPOTS, required)}), "--field", field)
        np.testing.assert_equal(column(index), [OSLO, [np.nan] * 2, LIMA, [np.nan] * 2])
    masked = pa.StructArray.from_arrays([pa.array([4.0, 5.0])], ["v"], mask=pa.array([True, False]))
    np.testing.assert_equal(kept(pd.Series(pd.arrays.ArrowExtensionArray(masked)), "l1"), [np.nan, 5])


def test_a_nested_name_is_found():
    table = pa.table({"meta": [{"from": "wiki"}, {"from": "mail"}]})
    index = wlsh.Index.build(table, {"meta.from": "category"})
    assert column(index, "meta.from") == ["wiki", "mail"]
    assert index.search({"meta": {"from": "mail"}}, 1)[1] == [1]


def test_words_and_tags_go_by_their_type():
    counts = [{"elm": 2, "ash": 1}, {"elm": 1, "ash": 3}]
    assert kept(pl.Series(counts), "bm25") == counts
    assert kept(pa.array(counts, pa.map_(pa.string(), pa.int8())), "bm25") == counts
    assert kept(pd.DataFrame({"title": ["Elm bench", "Rug"]}), "bm25") == [{"elm": 1, "bench": 1}, {"rug": 1}]
    assert kept(pd.Series(["p|q", "q"]).str.get_dummies(), "tags") == [["p", "q"], ["q"]]
    assert kept(["[new] stool (red)"], "tags") == [["[new] stool (red)"]]
    assert kept([["elm", None], [None]], "tags") == [["elm"], []]
    with pytest.raises(TypeError, match="one column of texts"):
        kept(pd.DataFrame({"a": ["Elm bench"], "b": ["Rug"]}), "bm25")


def test_a_text_finds_stored_tokens():
    distances, ids = wlsh.Index.build({"x": [["Go"], ["C++", "SQL"]]}, {"x": "bm25"}).search({"x": "C++"}, 1)
    assert distances[0] < 0 and ids == [1]


@pytest.mark.parametrize(
    ("cell", "tags"), [(list(np.array(["ash", "elm"])), ["ash", "elm"]), ("(a) b|c (d)", ["(a) b", "c (d)"])]
)
def test_tags_in_a_cell(built, cell, tags):
    index, _ = built(pd.DataFrame({"x": [cell], "y": [0.5]}).to_csv(index=False), "--field", "x=tags")
    assert column(index) == [tags]


def test_an_update_can_empty_a_set(built, command, tmp_path):
    built(pa.table({"x": [["p"], ["q"]]}), "--field", "x=tags")
    pq.write_table(pa.table({"id": [1], "x": pa.array([[]], pa.list_(pa.string()))}), tmp_path / "u.parquet")
    command("update", "i", "u.parquet", "--id-column", "id")
    assert sorted(column(wlsh.Index.load(tmp_path / "i"))) == [[], ["p"]]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("values", "metric"),
    [
        ([["Elm", "##s"], ["c++"]], {"x": "bm25"}),
        ([{"p", "q"}, {"p"}], {"x": "tags"}),
        ([dt.date(2025, 3, 1), dt.date(2025, 4, 1)], "gower"),
    ],
)
def test_what_dask_made_text_of_is_told(threads, values, metric):
    frame = dask.dataframe.from_pandas(pd.DataFrame({"x": values}), npartitions=2)
    for data in frame, {"x": frame["x"]}:
        for build in ShardedIndex.build, wlsh.Index.build:
            with pytest.raises(UserWarning, match=r"'x'.*convert-string"):
                build(data, metric)


def test_names_say_which_is_the_latitude():
    for values in (
        pa.array([{"x": 10.75, "y": 59.91}]),
        pa.array([{"homeLon": 10.75, "homeLat": 59.91}]),
        [namedtuple("Spot", "lon lat")(10.75, 59.91)],
    ):
        assert kept(values, "haversine") == [OSLO]
    with pytest.raises(ValueError, match="do not name a latitude"):
        kept(pa.array([{"a": 10.75, "b": 59.91}]), "haversine")

    row, places = pd.DataFrame({"lon": [10.75], "lat": [59.91]}).iloc[0], [OSLO[::-1], OSLO]
    assert wlsh.Index.build({"x": places}, {"x": "haversine"}).search({"x": row}, 1)[1] == [1]
    shop = wlsh.Collection.create(None, {"x": "haversine"})
    shop.upsert({"id": id, "x": place} for id, place in enumerate(places))
    assert shop.search({"x": row}, 1)[0].id == 1


def test_geoparquet(built, threads):
    path = Path(os.environ.get("WLSH_TEST_DATA", "")).absolute() / "records/geoparquet-point-native.parquet"
    if not path.exists():
        pytest.skip("WLSH_TEST_DATA has no GeoParquet file")
    table, metric = pq.read_table(path), {"geometry": "haversine"}
    places = [[own["y"], own["x"]] if own else [np.nan] * 2 for own in table["geometry"].to_pylist()]
    indexes = [wlsh.Index.build(own, metric) for own in (table, pd.read_parquet(path), pl.read_parquet(path))]
    for index in *indexes, built(None, "--field", "geometry=haversine", name=path)[0]:
        np.testing.assert_equal(column(index, "geometry"), places)
    assert ShardedIndex.from_parquet(path, metric).search({"geometry": places[0]}, 1)[0] == 0


def test_conditions_compare_in_the_type_of_the_column():
    singles = np.array([0.1, 0.3, 0.7], "f4")
    fields = wlsh.Index.build({"x": singles}, {"x": "l1"})
    fields.add({"x": [24.95]})
    plain = wlsh.Index.build(pd.DataFrame({"x": singles, "n": [1, 2, 3]}))
    plain.add([24.95, 4])
    for index, query in (fields, {"x": 0}), (plain, [0, 0]):
        for limit, at in (0.3, 1), (0.7, 2), (singles[1], 1), (24.95, 3):
            tests = {
                "$eq": [at],
                "$lt": range(at),
                "$lte": range(at + 1),
                "$gt": range(at + 1, 4),
                "$gte": range(at, 4),
            }
            for test, rows in tests.items():
                assert passing(index, {test: limit}, query) == list(rows), (test, limit)
    assert passing(wlsh.Index.build(pd.DataFrame({"x": [0.3, 0.30000001]})), {"$lte": 0.3}, [0]) == [0]

    wholes = wlsh.Index.build({"x": [5, 2**53]}, {"x": "l1"})
    assert passing(wholes, {"$lte": 2**63 - 1}) == passing(wholes, {"$lt": 2**53 + 1}) == [0, 1]
    assert passing(wholes, {"$gte": 2**53 + 1}) == passing(wholes, 2**53 + 1) == []

    times = np.array([1_771_000_000_123_456_789, 1_771_000_000_123_456_790], "M8[ns]")
    with pytest.warns(UserWarning, match="within a microsecond"):
        passing(wlsh.Index.build({"x": times}, {"x": "l1"}), {"$gt": times[0]})


@pytest.mark.parametrize(
    ("values", "field", "wanted"),
    [(["mug", None], "bm25", "elm"), ([dt.date(2025, 1, 1), None], wlsh.Field("l1", half="30d"), dt.date(2025, 1, 9))],
)
def test_a_row_that_gains_by_a_gap_is_told_of(values, field, wanted):
    index = wlsh.Index.build({"title": ["elm", "elm"], "x": values}, {"title": "bm25", "x": field})
    with pytest.warns(UserWarning, match="rows that lack the field 'x'"):
        assert index.search({"title": "elm", "x": wanted}, 1)[1] == [1]


def test_a_file_of_one_column_is_read_by_its_name(built, command, tmp_path):
    texts = ["elm bench", "# Notes", None, "ash, or pine"]
    index, _ = built(pd.DataFrame({"x": texts}).to_csv(index=False), "--field", "x=bm25,missing=exclude")
    assert column(index) == kept(texts, "bm25")
    (tmp_path / "q.csv").write_text("x\npine or ash\nelm, a bench\n")
    assert [line.split(",")[2] for line in command("query", "i", "q.csv", "-k1").stdout.splitlines()[1:]] == ["3", "0"]
    assert column(built("x\n1.5\n# a remark\n2.5\n", "--field", "x=l1")[0]) == [1.5, 2.5]


def test_times_in_other_forms(built):
    assert "spreadsheet" in built("x,y\n45300,1.5\n45330,2.5\n", "--field", "x=l1,half=30d")[1]
    with pytest.warns(UserWarning, match="milliseconds"):
        kept([1_771_000_000_000], wlsh.Field("l1", half="7d"))
    for flags, day in ([], "2007-03-25"), (["--date-order", "ymd"], "2025-03-07"):
        index, _ = built("x,y\n25-Mar-07,1\n", "--field", "x=l1", *flags)
        assert column(index) == [pd.Timestamp(day).timestamp()]
    assert kept(["20250307T0930Z", "20250307T103000+0100"], "l1") == [pd.Timestamp("2025-03-07 9:30").timestamp()] * 2


def test_an_order_that_a_file_has_lost_is_not_made_up(built, tmp_path):
    sizes = pd.Categorical(["L", "S", "M"], ["S", "M", "L"], ordered=True)
    pd.DataFrame({"x": sizes}).to_parquet(tmp_path / "s.parquet", use_dictionary=False)
    index, said = built(None, "--metric", "gower", name="s.parquet")
    assert index.info()["fields"]["x"]["metric"] == "category" and "order of its labels" in said


def test_json(built, command, tmp_path):
    rows = [{"id": "a", "x": "elm, big", "v": [1, 2], "s": {"3": 0.5}}, {"v": [3, 4.5], "id": "b", "s": {}}]
    for name, text in ("t.jsonl", "\n".join(map(json.dumps, rows))), ("t", json.dumps(rows, indent=1)):
        index, _ = built(text, "--field=x=bm25", "--field=s=sparse", "--id-column=id", name=name)
        assert [index.get(id) for id in "ab"] == [{"x": {"elm": 1, "big": 1}, "s": {3: 0.5}}, {"x": None, "s": {}}]
    assert built(None, "--metric=l2", "--dataset=v", "--id-column=id", name="t")[0].get("b").tolist() == [3, 4.5]
    assert built("[[1, 2], [3, 4]]", "--metric=l2", name="t.json")[0].get(1).tolist() == [3, 4]

    for text, message in [
        ('{"x": 1}\n{"x": }', "line 2 column 7"),
        ('{"x": 1}\n{"x": {"y": 2}}', "row 0 (counted from 0) has no object"),
        ('{"x": [1, 2]}\n{"x": [1]}', "row 1 (counted from 0): expected a vector of 2"),
        ('{"x": 1, "x": 2}', "twice"),
    ]:
        (tmp_path / "t.jsonl").write_text(text)
        assert message in command("build", "t.jsonl", "-o", "i", "--field=x=l1", succeeds=False).stderr


@pytest.mark.parametrize("name", ["r.jsonl", "r.parquet"])
def test_the_command_keeps_nested_records_whole(command, tmp_path, name):
    records = [{"id": id, "x": spot, "more": {"n": id, "by": {"tags": ["p"]}}} for id, spot in enumerate(SPOTS)]
    frame, shop = pl.DataFrame(records), wlsh.Collection.create(tmp_path / "shop", {"x": "haversine"})
    (frame.write_ndjson if name.endswith("jsonl") else frame.write_parquet)(tmp_path / name)
    command("add", "shop", name)
    assert shop.get(range(4)) == records
    assert shop.search({"x": LIMA}, 1)[0].id == 2
