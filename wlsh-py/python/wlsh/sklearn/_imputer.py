"""Fills gaps from the nearest rows."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike, NDArray
from sklearn import impute
from sklearn.utils.validation import FLOAT_DTYPES, check_is_fitted, validate_data

from .._arrays import is_missing
from .._index import Index
from .._labels import Weights, aligned

Floats = NDArray[np.float64]

# The receivers that are searched for at a time, which bounds the memory for their neighbours.
_BATCH = 65_536


class KNNImputer(impute.KNNImputer):
    """scikit-learn's `KNNImputer`, which finds each row's neighbours by an index instead of comparing all pairs.

    It takes the same arguments and gives the same values, except that it may choose others among donors that are
    equally near. A callable `metric` is left to scikit-learn.

    Args:
        column_weights: How much each column's squared difference counts, in order or by name. By default all count 1.
        n_jobs: The threads to use, as in scikit-learn: None is one, and -1 all.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **impute.KNNImputer._parameter_constraints,
        "column_weights": ["array-like", dict, None],
        "n_jobs": [Integral, None],
    }

    def __init__(
        self,
        *,
        missing_values: Any = np.nan,
        n_neighbors: int = 5,
        weights: str | Callable[[Floats], Floats] = "uniform",
        metric: str | Callable[..., float] = "nan_euclidean",
        copy: bool = True,
        add_indicator: bool = False,
        keep_empty_features: bool = False,
        column_weights: Weights | None = None,
        n_jobs: int | None = None,
    ) -> None:
        super().__init__(
            missing_values=missing_values,
            n_neighbors=n_neighbors,
            weights=weights,
            metric=metric,
            copy=copy,
            add_indicator=add_indicator,
            keep_empty_features=keep_empty_features,
        )
        self.column_weights = column_weights
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None) -> KNNImputer:
        """Indexes the rows of `X`, which become the donors."""
        super().fit(X, y)
        if callable(self.metric):
            if self.column_weights is not None:
                raise ValueError("column_weights need the metric 'nan_euclidean'")
            return self
        self._donors = self._with_gaps(self._validated(X, copy=False))
        self._column_weights = self._checked_weights()
        metrics = dict.fromkeys(map(str, range(self.n_features_in_)), "sqeuclidean")
        threads = effective_n_jobs(self.n_jobs)
        self.index_ = Index.build(self._donors, metrics, self._column_weights, threads=threads)
        return self

    def transform(self, X: ArrayLike) -> NDArray[np.floating[Any]]:
        """`X` with its gaps filled."""
        check_is_fitted(self)
        if callable(self.metric):
            return super().transform(X)
        filled = self._validated(X, copy=self.copy, force_writeable=True)
        rows, lacks = self._with_gaps(filled), np.isnan(self._donors)
        gaps, is_known = np.isnan(rows), ~lacks.all(axis=0)
        receivers = np.flatnonzero(gaps[:, is_known].any(axis=1))
        for start in range(0, len(receivers), _BATCH):
            batch = receivers[start : start + _BATCH]
            filled[batch] = self._imputed(rows[batch], lacks)

        if self.keep_empty_features:
            filled[:, ~is_known] = 0
        elif not is_known.all():
            filled = filled[:, is_known]
        return np.hstack([filled, gaps[:, self.indicator_.features_]]) if self.add_indicator else filled

    def _imputed(self, rows: Floats, lacks: NDArray[np.bool_]) -> Floats:
        """`lacks` says which values the donors lack."""
        # One search for each row finds enough donors for most of its gaps.
        spans, near = self._nearest(rows, min(2 * self.n_neighbors + 1, len(lacks)))
        imputed = rows.copy()
        for column in np.flatnonzero(np.isnan(rows).any(axis=0) & ~lacks.all(axis=0)):
            receivers = np.flatnonzero(np.isnan(rows[:, column]))
            distances, donors = self._donors_for(rows[receivers], lacks[:, column], spans[receivers], near[receivers])
            values = self._donors[:, column]
            # A row that shares no column with any donor gets the mean.
            imputed[receivers, column] = np.nanmean(values)
            found = donors[:, 0] >= 0
            if found.any():
                weights = self._donor_weights(distances[found])
                given = np.where(donors[found] >= 0, values[donors[found]], 0)
                imputed[receivers[found], column] = (weights * given).sum(axis=1) / weights.sum(axis=1)
        return imputed

    def _donors_for(
        self, rows: Floats, lacks: NDArray[np.bool_], distances: Floats, near: NDArray[np.int64]
    ) -> tuple[Floats, NDArray[np.int64]]:
        """The nearest donors that do not lack a value: those among `near`, or else from a search of their own."""
        count = min(self.n_neighbors, len(lacks) - int(lacks.sum()))
        is_usable = (near >= 0) & ~lacks[near]
        first = np.argsort(~is_usable, axis=1, kind="stable")[:, :count]
        distances, near = np.take_along_axis(distances, first, 1), np.take_along_axis(near, first, 1)
        short = is_usable.sum(axis=1) < count
        if short.any():
            listed = {"exclude": np.flatnonzero(lacks)} if lacks.mean() < 0.5 else {"filter": np.flatnonzero(~lacks)}
            distances[short], near[short] = self._nearest(rows[short], count, **listed)
        return distances, near

    def _nearest(self, rows: Floats, count: int, **listed: Any) -> tuple[Floats, NDArray[np.int64]]:
        """scikit-learn's distances, which are NaN where there is no donor, and the donors, which are -1 there."""
        weights, threads = self._column_weights, effective_n_jobs(self.n_jobs)
        squares, donors = self.index_.search(rows, count, weights, exact=True, threads=threads, **listed)
        # The index scales a distance up to the columns that the row has, and scikit-learn up to all.
        present = (~np.isnan(rows) @ weights)[:, None]
        scale = np.divide(weights.sum(), present, out=np.ones_like(present), where=present > 0)
        return np.where(donors >= 0, np.sqrt(squares * scale), np.nan), donors

    def _donor_weights(self, distances: Floats) -> Floats:
        if callable(self.weights):
            weights = np.array(self.weights(distances), dtype=float)
        elif self.weights == "distance":
            # Donors at no distance take all the weight.
            with np.errstate(divide="ignore"):
                weights = np.where((distances == 0).any(axis=1, keepdims=True), distances == 0, 1 / distances)
        else:
            weights = np.ones_like(distances)
        return np.where(np.isnan(weights) | np.isnan(distances), 0, weights)

    def _validated(self, X: ArrayLike, **options: Any) -> NDArray[np.floating[Any]]:
        finite = "allow-nan" if is_missing(self.missing_values) else True
        return validate_data(self, X, reset=False, dtype=FLOAT_DTYPES, ensure_all_finite=finite, **options)

    def _with_gaps(self, X: NDArray[Any]) -> Floats:
        """A copy in which NaN marks the gaps."""
        rows = np.array(X, dtype=np.float64, order="C")
        if not is_missing(self.missing_values):
            rows[self.missing_values == X] = np.nan
        return rows

    def _checked_weights(self) -> Floats:
        if self.column_weights is None:
            return np.ones(self.n_features_in_)
        names = list(getattr(self, "feature_names_in_", map(str, range(self.n_features_in_))))
        weights = aligned(self.column_weights, "column_weights", names, are_weights=True)
        if weights.shape != (self.n_features_in_,):
            raise ValueError(f"column_weights must have {self.n_features_in_} values, but have shape {weights.shape}")
        return weights.copy()
