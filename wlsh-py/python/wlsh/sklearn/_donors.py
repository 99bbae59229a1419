"""The rows that fill gaps, and the choice between the two ways to find the nearest."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray

from .._answers import Stats
from ._indexed import Indexed
from ._pairs import Found, Pairs, Places
from ._squares import Floats

Finder = Callable[[Floats, Places, Places, int], Found]

# Work is counted in pairs of rows whose distance NumPy divides and ranks. A matrix product does this many columns of
# a pair in the same time.
_PRODUCT_COLUMNS = 48
# The work of the index: to take in one value, to score one, and to set up a search.
_BUILD, _SCORE, _SEARCH = 48, 1.5, 3000
# What an index saves depends on the data, so it is tried on this many rows, if that risks at most this share of the work.
_TRIALS, _RISKED = 32, 0.25


class Donors:
    """The rows `values`, which are NaN where `has` is false. Nothing is prepared until a route needs it."""

    def __init__(self, values: NDArray[np.floating], has: NDArray[np.bool_], weights: Floats, jobs: int | None) -> None:
        self.values, self.has, self._weights, self._jobs = values, has, weights, jobs

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.values, self.has, self._weights)

    @cached_property
    def indexed(self) -> Indexed:
        return Indexed(self.values, self.has, self._weights, effective_n_jobs(self._jobs))

    @cached_property
    def counts(self) -> Places:
        """The donors for each column."""
        return np.count_nonzero(np.ascontiguousarray(self.has.T), axis=1)

    def finder(self, count: int, rows: int, sample: Callable[[int], Floats], threads: int) -> Finder:
        """The route that takes less work to find `count` donors for the gaps of so many `rows`.

        It goes by counts alone, and not by what earlier calls left ready, so the same call always breaks ties alike.
        """
        donors, dim = self.values.shape
        by_pairs = donors * (1 + dim / _PRODUCT_COLUMNS)
        if by_pairs > _SEARCH and donors * dim * (_BUILD + _TRIALS * _SCORE) < _RISKED * rows * by_pairs:
            trials, stats = sample(_TRIALS), list[Stats]()
            receivers, columns = np.nonzero(np.isnan(trials) & (self.counts >= count))
            self.indexed.find(trials, receivers, columns, count, threads, stats)
            by_index = sum(_SEARCH + _SCORE * dim * (each.swept + each.verified) for each in stats)
            if by_index < len(trials) * by_pairs:
                return partial(self.indexed.find, threads=threads)
        return self.pairs.find
