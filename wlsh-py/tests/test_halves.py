"""Half precision: kept as it comes, or rounded on request."""

import pickle
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from test_dask import client  # noqa: F401
from wlsh.dask import ShardedIndex

import wlsh

RNG = np.random.default_rng(0)
WIDE, QUERIES = RNG.standard_normal((600, 27)), RNG.standard_normal((8, 27))
HALVES = WIDE.astype(np.float16)
ROUNDED = {"title": wlsh.Field("cosine", dtype="float16")}
LISTS = pa.FixedSizeListArray.from_arrays(HALVES.ravel(), 27)
FORMS = {
    "array": HALVES,
    "big-endian": HALVES.astype(">f2"),
    "pandas": pd.Series(list(HALVES)),
    "arrow": LISTS,
    "polars": pl.Series(LISTS),
}


def assert_same_answers(index, other, queries):
    for found, expected in zip(index.search(queries, exact=True), other.search(queries, exact=True), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize("dim", [3, 27])
@pytest.mark.parametrize("metric", ["l2", "l1", "l0.7", "cosine", "angular", "dot"])
def test_halves_answer_as_their_values_do(metric, dim):
    index, wide = (wlsh.Index.build(HALVES[:, :dim].astype(dtype), metric) for dtype in ("f2", "f4"))
    assert sys.getsizeof(index) < sys.getsizeof(wide)
    index = pickle.loads(pickle.dumps(index))
    assert index.info()["element"] == "f16"
    assert index.get(5).dtype == np.float64 and index.get(5).tolist() == HALVES[5, :dim].tolist()
    assert_same_answers(index, wide, QUERIES[:, :dim])
    assert_same_answers(index, wide, HALVES[:8, :dim])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_stays_in_half_precision(form):
    assert wlsh.Index.build(FORMS[form]).info()["element"] == "f16"
    assert wlsh.Index.build({"title": FORMS[form]}, "cosine").info()["element"] == "f16"


def test_gaps_stay_in_half_precision():
    index = wlsh.Index.build({"a": [None, *HALVES[1:]], "b": HALVES}, {"a": wlsh.Field("l2", missing=3), "b": "l2"})
    index.add({"b": HALVES[0]})
    assert index.info()["element"] == "f16"
    distances, ids = index.search({"a": WIDE[0], "b": HALVES[0]}, 2, exact=True)
    assert (distances.tolist(), ids.tolist()) == ([3, 3], [0, 600])


def test_rows_widen_only_for_values_that_need_it():
    index = wlsh.Index.build(HALVES)
    for value, element in [(0.5, "f16"), (2**-24, "f16"), (2049, "f32"), (0.1, "f64")]:
        (new,) = index.add(np.full(27, value))
        assert (index.info()["element"], index.get(new)[0]) == (element, value)
        assert index.get(7).tolist() == HALVES[7].tolist()


@pytest.mark.parametrize("dtype, element", [("float16", "f16"), (np.float32, "f32")])
def test_a_dtype_rounds_every_point_and_no_query(dtype, element):
    index = wlsh.Index.build({"title": WIDE[:500]}, {"title": wlsh.Field("l2", dtype=dtype)})
    index = pickle.loads(pickle.dumps(index))
    index.add({"title": WIDE[500:]})
    assert index.info()["element"] == element
    assert index.info()["fields"]["title"]["dtype"] == np.dtype(dtype).name
    assert_same_answers(index, wlsh.Index.build({"title": WIDE.astype(dtype).astype(float)}), {"title": QUERIES})


def test_rounding_is_numpys_at_and_beside_every_tie():
    halves = np.arange(0x7C00, dtype=np.uint16).view(np.float16).astype(float)
    ties = (halves[:-1] + halves[1:]) / 2
    values = np.concatenate([halves, ties, np.nextafter(ties, 0), -np.nextafter(ties, np.inf), [65519.9, 1e-300]])
    index = wlsh.Index.build({"title": values[None]}, ROUNDED, links=False)
    np.testing.assert_array_equal(index.get(0)["title"], values.astype(np.float16))


def test_what_cannot_be_rounded_is_refused():
    index = wlsh.Index.build({"title": np.eye(2)}, ROUNDED)
    for value in (65520, -1e30, 1e300):
        with pytest.raises(ValueError, match='"title" holds .* in row 1, which is too large for float16'):
            index.add({"title": [[1, 2], [3, value]]})
    with pytest.raises(ValueError, match="holds inf"):
        index.add({"title": [np.inf, 1]})
    assert len(index) == 2 and index.search({"title": [1, 1e6]}, 1)[1] == 1
    with pytest.raises(ValueError, match="dtype must be 'float16' or 'float32', not 'halve'"):
        wlsh.Field("l2", dtype="halve")
    with pytest.raises(ValueError, match='"price" has the dtype float16, which is for vectors'):
        wlsh.Index.build({"price": [1, 2]}, {"price": wlsh.Field("l1", dtype="float16")})


def test_shards_keep_and_round_halves(client, tmp_path):  # noqa: F811
    for start in (0, 300):
        pq.write_table(pa.table({"title": LISTS[start : start + 300]}), tmp_path / f"{start}.parquet")
    plain, fields = wlsh.Index.build(HALVES), wlsh.Index.build({"title": HALVES}, "cosine")
    cases = [
        (ShardedIndex.build(HALVES, shards=2, client=client), plain, QUERIES),
        (ShardedIndex.from_parquet(tmp_path, client=client), plain, QUERIES),
        (ShardedIndex.build({"title": WIDE}, ROUNDED, shards=2, client=client), fields, {"title": QUERIES}),
        (ShardedIndex.from_parquet(tmp_path, {"title": "cosine"}, client=client), fields, {"title": QUERIES}),
    ]
    for number, (sharded, whole, queries) in enumerate(cases):
        assert_same_answers(sharded, whole, queries)
        sharded.save(tmp_path / f"_{number}")
        assert {wlsh.Index.load(path).info()["element"] for path in tmp_path.glob(f"_{number}/*.wlsh")} == {"f16"}
