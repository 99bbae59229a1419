"""Finds the donors for gaps by comparing all pairs of rows."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ._squares import CACHED, Floats, Products, by_differences

Places = NDArray[np.intp]
# For each gap, the distances of its donors and their rows: NaN and -1 where there are too few.
Found = tuple[Floats, Places]

# The most distances that are held at a time.
_MOST = 1 << 24
# Preparing the donors for products takes as many passes over them as subtracting this many rows.
_FEW_ROWS = 2
# Fewer rows than this leave a matrix product waiting for memory.
_PRODUCT_ROWS = 256
# A square that is this much smaller than the terms that it is the difference of has lost half its digits.
_CANCELLED = 1e-8


class Pairs:
    """The donors `values`, which are NaN where `has` is false, under a weight for each column."""

    def __init__(self, values: NDArray[np.floating], has: NDArray[np.bool_], weights: Floats) -> None:
        self._values, self._has, self._weights = values, has, weights
        # A row for each column, since NumPy is slow along short rows.
        self._lacks = np.ascontiguousarray(~has.T)

    @cached_property
    def _products(self) -> Products:
        return Products(self._values, self._lacks, self._weights)

    def find(self, rows: Floats, receivers: Places, columns: Places, count: int) -> Found:
        """The `count` nearest donors for each gap. Gaps are at `receivers`, which rise, and `columns` of `rows`."""
        donors, dim = self._values.shape
        step = max(1, min(max(CACHED // donors, min(4 * dim, _PRODUCT_ROWS)), _MOST // donors))
        squares, found = np.empty((len(receivers), count)), np.empty((len(receivers), count), np.intp)
        measure = self._subtracted if len(rows) <= _FEW_ROWS else self._products.squares
        for start in range(0, len(rows), step):
            gaps = slice(*np.searchsorted(receivers, [start, start + step]))
            block = measure(rows[start : start + step])
            # This turns NaN to infinity, which is ranked more quickly.
            np.fmin(block, np.inf, out=block)
            squares[gaps], found[gaps] = self._select(block, receivers[gaps] - start, columns[gaps], count)
        found[np.isinf(squares)] = -1
        if len(rows) > _FEW_ROWS:
            self._refine(rows, receivers, squares, found)
        return np.where(found >= 0, np.sqrt(squares * self._weights.sum()), np.nan), found

    def _subtracted(self, rows: Floats) -> Floats:
        parts = np.array_split(self._values, min(len(self._values), 1 + self._values.size // CACHED))
        return np.array([np.concatenate([by_differences(row, part, self._weights) for part in parts]) for row in rows])

    def _select(self, squares: Floats, receivers: Places, columns: Places, count: int) -> Found:
        """The least `squares` in each receiver's row, among the donors that have the column."""
        least, found = np.empty((len(receivers), count)), np.empty((len(receivers), count), np.intp)
        left, donors = np.arange(len(receivers)), squares.shape[1]
        # One list for a row serves most of its gaps, if it is expected to hold twice the donors that each needs.
        length = int((2 * count + 2) / np.median(self._shares[columns])) if len(receivers) > len(squares) else donors
        if len(squares) * donors + 2 * len(receivers) * length < len(receivers) * donors:
            near_squares, near = _least(squares, length)
            is_usable = self._has[near[receivers], columns[:, None]]
            ranks = is_usable.cumsum(axis=1, dtype=np.int32)
            is_served = ranks[:, -1] >= count
            gaps, places = np.nonzero(is_usable & (ranks <= count) & is_served[:, None])
            least[is_served] = near_squares[receivers[gaps], places].reshape(-1, count)
            found[is_served] = near[receivers[gaps], places].reshape(-1, count)
            left = np.flatnonzero(~is_served)
        step = max(1, CACHED // donors)
        for start in range(0, len(left), step):
            gaps = left[start : start + step]
            own = squares[receivers[gaps]]
            np.putmask(own, self._lacks[columns[gaps]], np.inf)
            least[gaps], found[gaps] = _least(own, count)
        return least, found

    @cached_property
    def _shares(self) -> Floats:
        return 1 - np.count_nonzero(self._lacks, axis=1) / len(self._values)

    def _refine(self, rows: Floats, receivers: Places, squares: Floats, found: Places) -> None:
        """Measures again the pairs that rounding blurs, since a donor at no distance may take all the weight."""
        sizes = np.fmax(np.square(rows - self._products.centre), 0) @ np.ones(rows.shape[1])
        gaps, places = np.nonzero(squares < _CANCELLED * sizes[receivers, None])
        pairs, again = np.unique(receivers[gaps] * len(self._values) + found[gaps, places], return_inverse=True)
        exact, step = np.empty(len(pairs)), max(1, CACHED // rows.shape[1])
        for start in range(0, len(pairs), step):
            receiver, donor = np.divmod(pairs[start : start + step], len(self._values))
            exact[start : start + step] = by_differences(rows[receiver], self._values[donor], self._weights)
        squares[gaps, places] = exact[again]


def _least(values: Floats, count: int) -> Found:
    """The `count` least of each row, rising, and their places."""
    rows = np.arange(len(values))[:, None]
    if values.shape[1] <= 4 * count:
        places = values.argsort(axis=1)[:, :count]
    else:
        places = values.argpartition(count - 1, axis=1)[:, :count]
        places = places[rows, values[rows, places].argsort(axis=1)]
    return values[rows, places], places
