"""A sparse graph of nearest neighbours."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from .._arrays import holds_lists
from .._frames import column_labels, is_labelled
from .._index import Index
from .._labels import Weights, aligned, named_points

_METRICS = {
    "euclidean": "l2",
    "l2": "l2",
    "manhattan": "l1",
    "cityblock": "l1",
    "l1": "l1",
    "cosine": "angular",
    "hamming": "hamming",
}


class WeightedNeighborsTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Turns samples into a sparse graph of their nearest neighbours, as `KNeighborsTransformer` does.

    Put it ahead of an estimator with `metric="precomputed"`.

    Weights and distances follow **scikit-learn's convention**, which is SciPy's, and not that of
    `wlsh.Index`: weights multiply terms. Minkowski is `(sum w |x - y|^p)^(1/p)`, cosine is one minus the
    weighted cosine, and Hamming is the weighted share of coordinates that differ.

    Args:
        n_neighbors: The neighbours of each sample. In "distance" mode `transform` adds one, for the sample itself.
        mode: "distance" or "connectivity".
        metric: "minkowski", "euclidean", "manhattan" or "cityblock", "cosine" or "hamming".
        p: Minkowski's exponent, in (0, 2].
        weights: A weight for each feature. `kneighbors` also takes a vector for each query.
        metric_params: As in scikit-learn: "w" in place of `weights`, and "p" in place of `p`.
        recall: The share of true neighbours to aim for, or None for exact ones.
        n_jobs: The threads to use, as in scikit-learn: None is one, and -1 all.
    """

    # For transformers that were pickled without it.
    metric_params: Mapping[str, Any] | None = None

    def __init__(
        self,
        n_neighbors: int = 5,
        *,
        mode: str = "distance",
        metric: str = "minkowski",
        p: float = 2,
        weights: Weights | None = None,
        metric_params: Mapping[str, Any] | None = None,
        recall: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.mode = mode
        self.metric = metric
        self.p = p
        self.weights = weights
        self.metric_params = metric_params
        self.recall = recall
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None) -> WeightedNeighborsTransformer:
        """Checks the parameters, and indexes the samples `X`."""
        self._check_parameters()
        metric, threads = self._metric(), effective_n_jobs(self.n_jobs)
        names: list[str] = []
        if _is_plain(X):
            samples = validate_data(self, X, accept_sparse=True)
        else:
            samples, names = named_points(X)
            samples = check_array(samples, estimator=self, input_name="X")
            validate_data(self, X if names and column_labels(X) is not None else samples, skip_check_array=True)
            self.n_features_in_ = samples.shape[1]
        index = Index.build(samples, metric, columns=names, threads=threads)
        weights = _in_order(self._weights(), index)
        # A search for no query checks a weight vector.
        for row in [] if weights is None else np.atleast_2d(weights):
            index.search(np.empty((0, index.dim)), 1, row, weight_convention="scipy", threads=threads)
        self.index_ = index
        self.n_samples_fit_ = self._n_features_out = len(index)
        return self

    def kneighbors(
        self,
        X: ArrayLike | None = None,
        n_neighbors: int | None = None,
        return_distance: bool = True,
        *,
        weights: Weights | None = None,
    ) -> Any:
        """The distances and row numbers of each sample's neighbours.

        Without `X`, the samples are the fitted ones, and none is its own neighbour.
        """
        check_is_fitted(self)
        count, own = self.n_neighbors if n_neighbors is None else n_neighbors, X is None
        if not isinstance(count, Integral) or not 1 <= int(count) <= self.n_samples_fit_ - own:
            raise ValueError(f"n_neighbors = {count!r} does not suit n_samples = {self.n_samples_fit_}")
        if own:
            queries = np.array([self.index_.get(row) for row in range(self.n_samples_fit_)])
        else:
            queries = self._queries(X)
        weights = _in_order(self._weights() if weights is None else weights, self.index_)
        distances, rows = self.index_.search(
            queries,
            int(count) + own,
            weights,
            recall=self.recall,
            exact=self.recall is None,
            weight_convention="scipy",
            threads=effective_n_jobs(self.n_jobs),
        )
        if own:
            # Among many duplicates a sample may not find itself; then its last neighbour goes.
            others = rows != np.arange(len(rows))[:, None]
            others[others.all(axis=1), -1] = False
            distances, rows = distances[others].reshape(len(rows), -1), rows[others].reshape(len(rows), -1)
        return (self._rescaled(distances, weights), rows) if return_distance else rows

    def kneighbors_graph(
        self, X: ArrayLike | None = None, n_neighbors: int | None = None, mode: str = "connectivity"
    ) -> csr_matrix:
        """A row for each sample, with an entry for each of its neighbours, nearest first."""
        _check_mode(mode)
        distances, rows = self.kneighbors(X, n_neighbors)
        values = distances.ravel() if mode == "distance" else np.ones(rows.size)
        starts = np.arange(0, rows.size + 1, rows.shape[1])
        return csr_matrix((values, rows.ravel(), starts), shape=(len(rows), self.n_samples_fit_))

    def transform(self, X: ArrayLike) -> csr_matrix:
        """The graph from `X` to the fitted samples."""
        return self.kneighbors_graph(X, self.n_neighbors + (self.mode == "distance"), self.mode)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _check_parameters(self) -> None:
        _check_mode(self.mode)
        count, params = self.n_neighbors, self.metric_params
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise ValueError(f"n_neighbors must be an integer from 1 up, not {count!r}")
        if self.recall is not None and not (isinstance(self.recall, Real) and 0 < self.recall <= 1):
            raise ValueError(f"recall must be None, or above 0 and at most 1, not {self.recall!r}")
        if self.n_jobs is not None and not (isinstance(self.n_jobs, Integral) and self.n_jobs != 0):
            raise ValueError(f"n_jobs must be None or an integer other than 0, not {self.n_jobs!r}")
        if params is not None and not (isinstance(params, Mapping) and set(params) <= {"w", "p"}):
            raise ValueError(f"metric_params must be a dict with no keys but 'w' and 'p', not {params!r}")
        if self.weights is not None and (params or {}).get("w") is not None:
            raise ValueError("give either weights or metric_params['w'], not both")

    def _metric(self) -> str:
        if not isinstance(self.metric, str) or self.metric not in [*_METRICS, "minkowski"]:
            raise ValueError(f"metric must be one of {sorted([*_METRICS, 'minkowski'])}, not {self.metric!r}")
        if self.metric != "minkowski":
            return _METRICS[self.metric]
        p = (self.metric_params or {}).get("p", self.p)
        if not (isinstance(p, Real) and 0 < float(p) <= 2):
            raise ValueError(f"p must be above 0 and at most 2, not {p!r}")
        return f"l{p}"

    def _weights(self) -> Weights | None:
        return (self.metric_params or {}).get("w") if self.weights is None else self.weights

    def _queries(self, X: Any) -> Any:
        if _is_plain(X):
            return validate_data(self, X, reset=False, accept_sparse=True)
        return check_array(aligned(X, "the samples", self.index_._form.columns), estimator=self, input_name="X")

    def _rescaled(self, distances: NDArray[np.float64], weights: ArrayLike | None) -> NDArray[np.float64]:
        if self.index_.metric == "angular":
            return 2 * np.sin(distances / 2) ** 2
        if self.index_.metric == "hamming":
            return distances / (self.index_.dim if weights is None else np.sum(weights, axis=-1, keepdims=True))
        return distances


def _check_mode(mode: str) -> None:
    if mode not in ("distance", "connectivity"):
        raise ValueError(f"mode must be 'distance' or 'connectivity', not {mode!r}")


def _is_plain(X: Any) -> bool:
    """Whether scikit-learn reads `X` rightly by itself, as it does not labels, columns of lists or bfloat16."""
    if isinstance(X, np.ndarray):
        return X.dtype.kind != "V" and not holds_lists(X)
    if isinstance(X, list | tuple):
        return not (X and is_labelled(X[0]))
    return not is_labelled(X) and type(X).__module__.partition(".")[0] not in ("polars", "pyarrow", "torch")


def _in_order(weights: Weights | None, index: Index) -> NDArray[np.float64] | None:
    return None if weights is None else aligned(weights, "the weights", index._form.columns, are_weights=True)
