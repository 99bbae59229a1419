import copy
import pickle
import subprocess
import sys

import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from numpy.testing import assert_array_equal

import wlsh

RNG = np.random.default_rng(0)
DATA = RNG.integers(0, 8, (100, 4)).astype("f4")
EXPECTED = wlsh.Index.build(DATA).search(DATA[:5], 5, DATA[:5] + 1)


def lists(array):
    return pa.array(list(array))


FORMS = {
    "pandas arrays": lambda a: pd.Series(list(a), index=[f"row {i}" for i in range(len(a))]),
    "pandas frame": lambda a: pd.DataFrame({"embedding": list(a)}),
    "arrow-backed": lambda a: pd.Series(lists(a), dtype=pd.ArrowDtype(pa.list_(pa.float32()))),
    "polars list": lambda a: pl.Series(lists(a)),
    "polars array": pl.Series,
    "polars frame of lists": lambda a: pl.DataFrame({"embedding": pl.Series(lists(a))}),
    "polars frame of arrays": lambda a: pl.DataFrame({"embedding": a}),
    "arrow list": lists,
    "arrow slice": lambda a: lists(np.vstack([a[::-1], a]))[len(a) :],
    "arrow fixed": lambda a: pa.FixedSizeListArray.from_arrays(a.ravel(), 4),
    "arrow chunks": lambda a: pa.chunked_array([lists(a[:2]), lists(a[2:])]),
    "arrow tensors": pa.FixedShapeTensorArray.from_numpy_ndarray,
    "arrow table": lambda a: pa.table({"embedding": lists(a)}),
    "bfloat16": lambda a: a.astype(ml_dtypes.bfloat16),
    "float8": lambda a: a.astype(ml_dtypes.float8_e4m3fn),
    "csr": scipy.sparse.csr_matrix,
    "csc": scipy.sparse.csc_array,
    "lil": scipy.sparse.lil_array,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_lists_small_floats_and_sparse_rows(form):
    index = wlsh.Index.build(form(DATA))
    assert index.info()["element"] == "f32"
    assert_array_equal(index.search(form(DATA[:5]), 5, form(DATA[:5] + 1)), EXPECTED)
    assert_array_equal([index.get(id) for id in index.add(form(DATA[:3]))], DATA[:3])


def test_one_item_of_a_column_is_one_query():
    index = wlsh.Index.build(pd.Series(DATA.tolist()))
    for query in [lists(DATA)[0], pl.Series(DATA)[0], scipy.sparse.coo_array(DATA[0])]:
        assert_array_equal(index.search(query, 5, DATA[0] + 1)[1], EXPECTED[1][0])


@pytest.mark.parametrize(
    ("data", "kind", "words"),
    [
        ([[1, 2], [3]], ValueError, "row 1 of the points has 1 values, but row 0 has 2"),
        (pa.array([[1, 2], [3], [4, 5, 6]]), ValueError, "row 1 of the points has 1 values"),
        (pl.Series([[1, 2], None]), ValueError, "row 1 of the points is None"),
        (pd.Series([np.nan, [1, 2]]), ValueError, "row 0 of the points is nan"),
        (pa.array([[1, 2], [3, None]]), ValueError, "row 1, column 1"),
        (pd.DataFrame({"id": [1, 2], "e": [[1, 2], [3, 4]]}), ValueError, "'e' .* pass that column alone"),
        (pl.DataFrame({"id": [1, 2], "e": DATA[:2]}), ValueError, "'e' .* pass that column alone"),
        (scipy.sparse.coo_array((10**8, 10**6)), MemoryError, "sparse"),
        (scipy.sparse.csr_array([[1j]]), TypeError, "complex"),
    ],
)
def test_bad_input_is_named(data, kind, words):
    with pytest.raises(kind, match=words):
        wlsh.Index.build(data)


@pytest.mark.parametrize(
    ("metric", "options"),
    [
        ("l1", {"points": 100, "ratio": 2, "weight_convention": "scipy"}),
        ("l2", {"points": 100, "paper": True}),
        ("angular", {"data": DATA + 1}),
    ],
)
def test_plans_pickle(metric, options):
    weights = np.random.default_rng(1).uniform(1, 2, (4, 4))
    plan = wlsh.plan(weights, metric, **options)
    weights[:] = 1
    for twin in [pickle.loads(pickle.dumps(plan)), copy.deepcopy(plan)]:
        assert twin == plan
        assert len({pickle.dumps(wlsh.Index.build(DATA + 1, metric, plan=each)) for each in (plan, twin)}) == 1


def test_importing_wlsh_imports_no_optional_library():
    program = "import sys, wlsh; wlsh.Index.build([[1]]).search([1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"dask", "pandas", "polars", "pyarrow", "scipy", "sklearn"} & set(modules)
