import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist
from sklearn.neighbors import KNeighborsClassifier, KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator
from wlsh.sklearn import WeightedNeighborsTransformer

RNG = np.random.default_rng(0)
DATA, QUERIES, WEIGHTS = RNG.normal(size=(300, 6)), RNG.normal(size=(40, 6)), RNG.uniform(0.1, 5, 6)


def test_check_estimator():
    results = check_estimator(WeightedNeighborsTransformer())
    assert sum(result["status"] == "passed" for result in results) > 30


@pytest.mark.parametrize("mode", ["distance", "connectivity"])
def test_graphs_equal_scikit_learns(mode):
    ours = WeightedNeighborsTransformer(4, mode=mode, p=1.5, weights=WEIGHTS).fit(DATA)
    theirs = KNeighborsTransformer(n_neighbors=4, mode=mode, p=1.5, metric_params={"w": WEIGHTS}).fit(DATA)
    np.testing.assert_allclose(ours.transform(QUERIES).toarray(), theirs.transform(QUERIES).toarray())
    np.testing.assert_allclose(ours.kneighbors(), theirs.kneighbors())
    assert ours.transform(DATA).nnz == theirs.transform(DATA).nnz


@pytest.mark.parametrize("metric", ["cosine", "hamming"])
def test_distances_are_scipys(metric):
    data, queries = (DATA > 0, QUERIES > 0) if metric == "hamming" else (DATA, QUERIES)
    distances, _ = WeightedNeighborsTransformer(metric=metric, weights=WEIGHTS).fit(data).kneighbors(queries)
    np.testing.assert_allclose(distances, np.sort(cdist(queries, data, metric, w=WEIGHTS))[:, :5], atol=1e-12)


def test_ahead_of_a_precomputed_estimator():
    labels = DATA[:, 0] > DATA[:, 1]
    ours = make_pipeline(WeightedNeighborsTransformer(weights=WEIGHTS), KNeighborsClassifier(metric="precomputed"))
    theirs = KNeighborsClassifier(metric_params={"w": WEIGHTS})
    np.testing.assert_array_equal(ours.fit(DATA, labels).predict(QUERIES), theirs.fit(DATA, labels).predict(QUERIES))


def test_cityblock_and_metric_params():
    options = {"n_neighbors": 4, "metric": "cityblock", "metric_params": {"w": WEIGHTS}}
    distances, _ = WeightedNeighborsTransformer(**options).fit(DATA).kneighbors(QUERIES)
    np.testing.assert_allclose(distances, np.sort(cdist(QUERIES, DATA, "cityblock", w=WEIGHTS))[:, :4])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_frames_and_weights_are_matched_by_name(form):
    names = list("abcdef")
    data, queries = pd.DataFrame(DATA, columns=names), pd.DataFrame(QUERIES, columns=names)
    weights = pd.Series(WEIGHTS, names).sort_values()
    expected = WeightedNeighborsTransformer(weights=WEIGHTS).fit(DATA).kneighbors(QUERIES)
    fitted = WeightedNeighborsTransformer(metric_params={"w": weights}).fit(form(data))
    np.testing.assert_array_equal(fitted.kneighbors(form(queries[names[::-1]])), expected)
    np.testing.assert_array_equal(fitted.kneighbors(form(queries), weights=weights[::-1]), expected)
    with pytest.warns(UserWarning, match="by position"):
        np.testing.assert_array_equal(fitted.kneighbors(form(queries.add_prefix("x"))), expected)


@pytest.mark.parametrize("form", [scipy.sparse.csr_array, lambda a: pd.DataFrame({"e": list(a)}), pl.Series])
def test_sparse_rows_and_columns_of_lists(form):
    fitted = WeightedNeighborsTransformer().fit(form(DATA))
    assert fitted.n_features_in_ == 6
    expected = WeightedNeighborsTransformer().fit(DATA).kneighbors(QUERIES)
    np.testing.assert_array_equal(fitted.kneighbors(form(QUERIES)), expected)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"n_neighbors": 0}, "n_neighbors"),
        ({"n_neighbors": 2.5}, "n_neighbors"),
        ({"mode": "near"}, "mode"),
        ({"metric": len}, "metric"),
        ({"p": 3}, "p must"),
        ({"metric_params": {"p": "two"}}, "p must"),
        ({"recall": 95}, "recall"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"weights": [1, 2]}, "expected 6"),
        ({"metric_params": {"w": -WEIGHTS}}, "weight 0"),
        ({"metric_params": {"V": WEIGHTS}}, "metric_params"),
        ({"metric_params": {"w": WEIGHTS}, "weights": WEIGHTS}, "not both"),
    ],
)
def test_fit_checks_the_parameters(options, words):
    with pytest.raises(ValueError, match=words):
        WeightedNeighborsTransformer(**options).fit(DATA)
