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
from ._donors import Donors, Finder
from ._squares import Floats

# The receivers' values that are worked on at a time, which bounds the memory for their neighbours.
_BATCH = 1 << 20


class KNNImputer(impute.KNNImputer):
    """scikit-learn's `KNNImputer`, which finds neighbours by an index where that beats comparing all pairs of rows.

    It takes the same arguments and gives the same values, except that it may choose others among donors that are
    equally near. A callable `metric` is left to scikit-learn.

    Args:
        column_weights: How much each column's squared difference counts, in order or by name. By default all count 1.
        n_jobs: The threads for the index, as in scikit-learn: None is one, and -1 all.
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
        """Keeps the rows of `X` as the donors."""
        super().fit(X, y)
        if callable(self.metric):
            if self.column_weights is not None:
                raise ValueError("column_weights need the metric 'nan_euclidean'")
            return self
        # Without a copy, `transform` may fill the donors' own gaps.
        values = self._fit_X if self.copy and is_missing(self.missing_values) else self._with_gaps(self._fit_X)
        self._keep(values, ~self._mask_fit_X, self._checked_weights())
        return self

    def _keep(self, values: NDArray[np.floating[Any]], has: NDArray[np.bool_], weights: Floats) -> None:
        self._donors = Donors(values, has, weights, self.n_jobs)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle may hold the donors as a bare array, beside an index.
        values = state.get("_donors")
        super().__setstate__({name: value for name, value in state.items() if name != "index_"})
        if isinstance(values, np.ndarray):
            self._keep(values, ~np.isnan(values), state["_column_weights"])

    @property
    def index_(self) -> Index:
        """The index of the donors, which is built when first needed."""
        return self._donors.indexed.index

    def transform(self, X: ArrayLike) -> NDArray[np.floating[Any]]:
        """`X` with its gaps filled."""
        check_is_fitted(self)
        if callable(self.metric):
            return super().transform(X)
        filled = self._validated(X)
        gaps = np.isnan(filled) if is_missing(self.missing_values) else filled == self.missing_values
        is_known = self._valid_mask
        receivers = np.flatnonzero(gaps @ is_known) if gaps.any() else np.empty(0, int)
        if len(receivers):

            def sample(count: int) -> Floats:
                return self._with_gaps(filled[receivers[np.linspace(0, len(receivers) - 1, count, dtype=int)]])

            count = min(self.n_neighbors, len(self._donors.values))
            find = self._donors.finder(count, len(receivers), sample, effective_n_jobs(self.n_jobs))
            step = max(1, _BATCH // filled.shape[1])
            for start in range(0, len(receivers), step):
                batch = receivers[start : start + step]
                filled[batch] = self._imputed(self._with_gaps(filled[batch]), find, count)

        if self.keep_empty_features:
            filled[:, ~is_known] = 0
        elif not is_known.all():
            filled = filled[:, is_known]
        return np.hstack([filled, gaps[:, self.indicator_.features_]]) if self.add_indicator else filled

    def _imputed(self, rows: Floats, find: Finder, count: int) -> Floats:
        """`rows`, with each gap filled from at most `count` donors."""
        values, (receivers, columns) = self._donors.values, np.nonzero(np.isnan(rows) & self._valid_mask)
        distances, donors = find(rows, receivers, columns, count)
        given = np.where(donors >= 0, values[donors, columns[:, None]], 0)

        # A row that shares no column with any donor gets the mean.
        is_found, imputed = donors[:, 0] >= 0, np.empty(len(columns))
        if not is_found.all():
            lacking, places = np.unique(columns[~is_found], return_inverse=True)
            imputed[~is_found] = np.nanmean(values[:, lacking], axis=0, dtype=float)[places]
        # A function for the weights must see only as many distances as the column has donors.
        counts = np.minimum(self._donors.counts[columns], count)
        for width in np.flatnonzero(np.bincount(counts[is_found])):
            gaps = np.flatnonzero(is_found & (counts == width))
            weights = self._donor_weights(distances[gaps, :width])
            imputed[gaps] = (weights * given[gaps, :width]).sum(axis=1) / weights.sum(axis=1)
        rows[receivers, columns] = imputed
        return rows

    def _donor_weights(self, distances: Floats) -> Floats:
        weights = self.weights(distances.copy()) if callable(self.weights) else None
        if self.weights == "distance":
            # Donors at no distance take all the weight.
            with np.errstate(divide="ignore"):
                weights = np.where((distances == 0).any(axis=1, keepdims=True), distances == 0, 1 / distances)
        weights = np.asarray(1 if weights is None else weights, dtype=float)
        return np.where(np.isnan(weights) | np.isnan(distances), 0, weights)

    def _validated(self, X: ArrayLike) -> NDArray[np.floating[Any]]:
        """`X` as a matrix that may be written to."""
        # On a small array, scikit-learn's checks take longer than all else.
        if type(X) is np.ndarray and self._is_plain(X):
            return X if X.flags.writeable and not self.copy else X.copy(order="K")
        finite = "allow-nan" if is_missing(self.missing_values) else True
        return validate_data(
            self, X, reset=False, dtype=FLOAT_DTYPES, ensure_all_finite=finite, copy=self.copy, force_writeable=True
        )

    def _is_plain(self, X: NDArray[Any]) -> bool:
        """Whether scikit-learn would take `X` as it is, without a warning."""
        is_shaped = X.shape[1:] == (self.n_features_in_,) and len(X) > 0 and not hasattr(self, "feature_names_in_")
        return is_shaped and X.dtype in FLOAT_DTYPES and is_missing(self.missing_values) and not np.isinf(X).any()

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
        if not (((weights >= 0) & (weights <= 1e75)).all() and weights.any()):
            raise ValueError(f"column_weights must be from 0 to 1e75, and not all zero, but are {weights}")
        return weights.copy()
