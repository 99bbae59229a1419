import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import wlsh

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
DATA, WEIGHTS = RNG.normal(size=(200, 3)), RNG.uniform(0.1, 5, (6, 3))
FRAME, WEIGHT_FRAME = pd.DataFrame(DATA, columns=list("abc")), pd.DataFrame(WEIGHTS, columns=list("abc"))
PLAIN = wlsh.Index.build(DATA)
EXPECTED = PLAIN.search(DATA[:6], 5, WEIGHTS)
TURNED = ["c", "a", "b"]

FORMS = {
    "pandas": lambda frame: frame,
    "nullable": lambda frame: frame.astype("Float64"),
    "arrow-backed": lambda frame: frame.astype("double[pyarrow]"),
    "polars": pl.from_pandas,
    "polars struct": lambda frame: pl.from_pandas(frame).to_struct(),
    "polars frame of a struct": lambda frame: pl.from_pandas(frame).to_struct().to_frame(),
    "table": pa.Table.from_pandas,
    "batch": pa.RecordBatch.from_pandas,
    "arrow struct": lambda frame: pa.Table.from_pandas(frame).to_struct_array(),
    "table with row labels": lambda frame: pa.Table.from_pandas(frame.set_axis(frame.index.to_numpy() ** 2)),
    "table with named labels": lambda frame: pa.Table.from_pandas(frame.rename_axis("row"), preserve_index=True),
    "polars with row labels": lambda frame: pl.from_arrow(pa.Table.from_pandas(frame, preserve_index=True)),
    "records": lambda frame: frame.to_records(index=False),
    "series": lambda frame: [row for _, row in frame.iterrows()],
    "tuples": lambda frame: list(frame.itertuples(index=False)),
    "dask": lambda frame: dask.dataframe.from_pandas(frame, npartitions=2),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_frames_are_matched_by_name(form):
    index = wlsh.Index.build(form(FRAME))
    assert index.info()["columns"] == ["a", "b", "c"]
    assert_array_equal(index.search(form(FRAME[TURNED][:6]), 5, form(WEIGHT_FRAME[["b", "c", "a"]])), EXPECTED)
    assert index.search_radius(form(FRAME[TURNED][7:8]), 0)[1][0].tolist() == [7]
    index.add(form(FRAME[TURNED][:1]), [500])
    index.upsert(form(FRAME[TURNED][1:2]), [0])
    assert_array_equal([index.get(500), index.get(0)], DATA[:2])


def test_a_series_is_one_row_and_names_are_saved(tmp_path):
    wlsh.Index.build(FRAME).save(tmp_path / "index")
    found = wlsh.Index.load(tmp_path / "index").search(FRAME[TURNED].iloc[2], 5, WEIGHT_FRAME.iloc[2].sort_values())
    assert_array_equal(found, (EXPECTED[0][2], EXPECTED[1][2]))


@pytest.mark.parametrize(
    "labels", [[0, 1, 2], [7, 5, 6], pd.MultiIndex.from_tuples([("x", 1), ("x", 2), ("y", 1)]), ["a", "A", "columns"]]
)
def test_labels_of_any_type(labels):
    frame = FRAME.set_axis(labels, axis=1)
    assert_array_equal(wlsh.Index.build(frame).search(frame.iloc[:6, ::-1], 5, WEIGHTS), EXPECTED)


def test_case_and_spacing_are_set_aside():
    queries = FRAME[TURNED][:6].rename(columns=lambda name: f" {name.upper()}")
    assert_array_equal(wlsh.Index.build(FRAME).search(queries, 5, WEIGHTS), EXPECTED)


@pytest.mark.parametrize("names", [["x", "y", "z"], ["b", "a", "z"], ["b", "b", "a"]])
def test_other_names_go_by_position_with_a_warning(names):
    with pytest.warns(UserWarning, match="by position") as caught:
        assert_array_equal(wlsh.Index.build(FRAME).search(FRAME[:6].set_axis(names, axis=1), 5, WEIGHTS), EXPECTED)
    assert caught[0].filename == __file__


def test_without_names_on_either_side_position_needs_no_warning():
    assert_array_equal(PLAIN.search(FRAME[:6], 5, WEIGHT_FRAME), EXPECTED)
    assert_array_equal(wlsh.Index.build(FRAME).search(pd.DataFrame(DATA[:6]), 5, WEIGHTS), EXPECTED)
    assert_array_equal(wlsh.Index.build(pd.DataFrame(DATA)).search(FRAME[:6], 5, WEIGHTS), EXPECTED)


@pytest.mark.parametrize("names", [["a", "a", "b"], ["a\0", "b", "\ud800"]])
def test_odd_names_still_build(names):
    frame = FRAME.set_axis(pd.Index(names, dtype=object), axis=1)
    assert_array_equal(wlsh.Index.build(frame).search(frame[:6], 5, WEIGHTS), EXPECTED)


def test_given_columns_reorder_or_rename_a_frame():
    assert wlsh.Index.build(FRAME, columns=TURNED).get(0).tolist() == DATA[0, [2, 0, 1]].tolist()
    assert wlsh.Index.build(FRAME, columns=["x", "y", "z"]).get(0).tolist() == DATA[0].tolist()


def test_weights_may_leave_columns_out():
    index, expected = wlsh.Index.build(FRAME), PLAIN.search(DATA[:2], 5, [1, 1, 3])
    assert_array_equal(index.search(DATA[:2], 5, {"c": 3}), expected)
    assert_array_equal(index.search(DATA[:2], 5, {"c": [3, 3], "a": 1}), expected)
    with pytest.warns(UserWarning, match="weigh 1: 'a', 'b'"):
        assert_array_equal(index.search(DATA[:2], 5, pd.Series({"c": 3})), expected)


def test_planned_weights_are_matched_by_name():
    weights = pd.Series({"c": 30.0, "a": 1.0, "b": 2.0})
    added = wlsh.Index.build(FRAME)
    added.add_weights(weights)
    for index in [added, wlsh.Index.build(FRAME, weights=weights)]:
        assert index.add_weights([1, 2, 30]) == 0
    assert np.argmax(wlsh.plan(weights, data=FRAME).groups[0].centre) == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda index: index.search(FRAME[["a", "b"]]), "the queries lack 'c'"),
        (lambda index: index.add(FRAME.assign(id=1)), "the index has no 'id'"),
        (lambda index: index.search(DATA, 1, pd.Series({"d": 2})), "the index has no 'd'"),
        (lambda index: index.search(DATA, 1, {"d": 2}), "the weights name 'd'"),
        (lambda _: PLAIN.search(DATA, 1, {"a": 2}), "an index with column names"),
        (lambda _: wlsh.Index.build(FRAME.assign(b="x")), "column 'b'"),
        (lambda _: wlsh.Index.build(pl.from_pandas(FRAME.assign(b="x"))), "column 'b'"),
        (lambda _: wlsh.Index.build(FRAME.assign(b=2**60 + 1)), "column 'b'.*would round"),
        (lambda _: wlsh.Index.build(pa.table({"a": [1, None], "b": [1, 2]})), "row 1, column 0"),
        (lambda _: wlsh.Index.build(pd.DataFrame({"a": [1, None], "b": 2}, dtype="Int64")), "row 1|item 1"),
    ],
)
def test_errors_name_the_column(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call(wlsh.Index.build(FRAME))
