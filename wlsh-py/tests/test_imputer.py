import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn import impute
from sklearn.utils.estimator_checks import check_estimator
from wlsh.sklearn import KNNImputer, _donors


def with_gaps(seed, shape, share):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=shape) * rng.uniform(0.1, 10, shape[1])
    values[rng.random(shape) < share] = np.nan
    return values


@pytest.fixture(params=["pairs", "index"])
def route(request, monkeypatch):
    if request.param == "index":
        for name in "_BUILD", "_SCORE", "_SEARCH":
            monkeypatch.setattr(_donors, name, 0)


@pytest.mark.parametrize("setup", ["", "_donors._BUILD = _donors._SCORE = _donors._SEARCH = 0"], ids=["pairs", "index"])
def test_scikit_learns_own_tests_pass(setup):
    program = f"""
import sys, numpy, pytest, sklearn.impute, wlsh.sklearn
from wlsh.sklearn import _donors
{setup}
numpy.random.seed(0)
sklearn.impute.KNNImputer = wlsh.sklearn.KNNImputer
status = pytest.main(["--quiet", "-p", "no:cacheprovider", "--pyargs", "sklearn.impute.tests.test_knn"])
assert sys.modules["sklearn.impute.tests.test_knn"].KNNImputer is wlsh.sklearn.KNNImputer
sys.exit(status)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    ("shape", "share", "built", "compared"),
    [((500, 300), 0.1, False, True), ((20_000, 3), 0.001, False, True), ((30_000, 2), 0.02, True, False)],
)
def test_an_index_serves_only_where_it_saves_work(shape, share, built, compared):
    imputer = KNNImputer()
    imputer.fit_transform(with_gaps(0, shape, share))
    assert ("indexed" in vars(imputer._donors), "pairs" in vars(imputer._donors)) == (built, compared)
    assert len(imputer.index_) == shape[0]


@pytest.mark.usefixtures("route")
def test_a_copy_takes_all_the_weight_far_from_the_origin():
    rows = with_gaps(0, (50, 6), 0) + 1e9
    lacking = rows.copy()
    lacking[:, 0] = np.nan
    np.testing.assert_array_equal(KNNImputer(weights="distance").fit(rows).transform(lacking), rows)


def test_check_estimator():
    assert sum(result["status"] == "passed" for result in check_estimator(KNNImputer())) > 30


@pytest.mark.parametrize(("shape", "share"), [((6, 3), 0.4), ((600, 5), 0.1), ((600, 5), 0.7), ((400, 40), 0.2)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": "distance", "n_neighbors": 3, "add_indicator": True},
        {"weights": lambda distances: np.exp(-distances / 9), "keep_empty_features": True},
        {"weights": lambda distances: None},
        {"missing_values": -1, "n_neighbors": 1},
    ],
)
@pytest.mark.usefixtures("route")
def test_the_values_are_scikit_learns(shape, share, options):
    fitted, new = with_gaps(0, shape, share), with_gaps(1, shape, share)
    fitted[:, 1] = np.nan
    fitted, new = (np.nan_to_num(rows, nan=options.get("missing_values", np.nan)) for rows in (fitted, new))
    ours, theirs = KNNImputer(**options).fit(fitted), impute.KNNImputer(**options).fit(fitted)
    for rows in fitted, new, new[:2]:
        np.testing.assert_allclose(ours.transform(rows), theirs.transform(rows), 1e-5, 1e-7)
    assert list(ours.get_feature_names_out()) == list(theirs.get_feature_names_out())


@pytest.mark.usefixtures("route")
def test_column_weights_choose_the_donor():
    frame = pd.DataFrame({"a": [0, 9, 0], "b": [9, 0, 0], "c": [1, 2, np.nan]})
    for weights, expected in [({"a": 5}, 1), ({"b": 5}, 2), ([0, 0, 1], 1.5)]:
        imputer = KNNImputer(n_neighbors=1, column_weights=weights).set_output(transform="pandas")
        assert imputer.fit_transform(frame)["c"][2] == expected
    with pytest.raises(ValueError, match="must have 3 values"):
        KNNImputer(column_weights=[1, 2]).fit(frame)
    for weights in [1, -1, 1], [0, 0, 0], [1, np.inf, 1]:
        with pytest.raises(ValueError, match="column_weights"):
            KNNImputer(column_weights=weights).fit(frame)
