"""Estimators for scikit-learn. Needs the extra `wlsh[sklearn]`."""

from ._imputer import KNNImputer
from ._transformer import WeightedNeighborsTransformer

__all__ = ["KNNImputer", "WeightedNeighborsTransformer"]
