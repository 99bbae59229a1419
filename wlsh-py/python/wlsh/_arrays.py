"""Brings array-likes into the few forms that the native code takes, without changing a value."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
import numpy.ma  # Otherwise NumPy imports it within a first call, under a lock that a fork may leave held.
from numpy.typing import NDArray

from . import _native
from ._columns import array_column, as_numpy

# By kind and size. Everything else becomes float64.
_NARROW = {"b1": "u1", "u1": "u1", "i1": "i1", "u2": "f4", "i2": "f4", "f2": "f2", "f4": "f4"}
_STORED = frozenset(map(np.dtype, ["u1", "i1", "f2", "f4", "f8"]))
_SEQUENCES = (np.ndarray, list, tuple)

FLOAT = np.dtype(np.float64)
# Up to here, float64 holds every integer.
EXACT = 2**53


def numbers(values: Any, what: str, dtype: np.dtype | None = None) -> NDArray[Any]:
    """A native, aligned vector or matrix in row order."""
    array = values if type(values) is np.ndarray else _as_array(values, what)
    if array.dtype not in _STORED or (dtype is not None and array.dtype is not dtype):
        array = _converted(array, what, dtype)
    if array.ndim not in (1, 2):
        raise ValueError(f"{what} must be a vector or a matrix, but have shape {array.shape}")
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy(order="C")


def rows(array: NDArray[Any], packed: bool | int = False, dim: int | None = None) -> tuple[NDArray[Any], int | None]:
    """`numbers` as a matrix, in which one vector is one row, and the bits in each row if they are packed."""
    matrix = array if array.ndim == 2 else array[None]
    if packed is True:
        return matrix, dim or 8 * matrix.shape[1]
    return matrix, packed or None


def is_sparse(values: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(values)


def holds_lists(array: NDArray[Any]) -> bool:
    """Whether this is how NumPy sees a column of lists."""
    if array.dtype != object or array.ndim != 1:
        return False
    present = (item for item in array if not is_missing(item))
    return isinstance(next(present, None), _SEQUENCES)


def is_missing(item: object) -> bool:
    if isinstance(item, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(np.isnan(item))
    return item is None or type(item).__name__ in ("NAType", "NaTType", "MaskedConstant")


def _as_array(values: Any, what: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{what} have masked values; fill them first")
    if is_sparse(values):
        return _dense(values, what)
    # PyTorch hands NumPy every type but this.
    if type(values).__module__.startswith("torch") and str(values.dtype) == "torch.bfloat16":
        values = values.float()
    try:
        return as_numpy(values)
    except ValueError:
        if isinstance(values, list | tuple):
            _require_equal_lengths(values, what)
        raise


def _dense(sparse: Any, what: str) -> NDArray[Any]:
    # SciPy cannot make a dense matrix of float16.
    dtype = np.dtype("f4") if sparse.dtype == np.float16 else _narrowest(sparse.dtype)
    # The index makes a copy, and tables as well.
    needed, available = 2.25 * dtype.itemsize * np.prod(sparse.shape, dtype=float), _native.available_memory()
    if available is not None and needed > available:
        raise MemoryError(
            f"{what} are a sparse matrix of shape {sparse.shape}, but wlsh works on dense rows, which would need "
            f"{needed / 1e6:,.0f} MB of the {available / 1e6:,.0f} MB available; reduce the columns first, as "
            "with TruncatedSVD"
        )
    # Entries at one place add up, which they must do in their own type.
    sparse = sparse.tocoo(copy=True)
    sparse.sum_duplicates()
    sparse.data = _converted(sparse.data, what, dtype)
    return sparse.toarray()


def _narrowest(dtype: np.dtype) -> np.dtype:
    return np.dtype(_NARROW.get(f"{dtype.kind}{dtype.itemsize}", "f8"))


def _converted(array: NDArray[Any], what: str, dtype: np.dtype | None) -> NDArray[Any]:
    if holds_lists(array):
        _require_equal_lengths(array, what)
        array = np.array(array.tolist())
    kind = array.dtype.kind
    # Types that NumPy itself lacks, such as bfloat16.
    if kind == "V" and array.dtype.names is None and np.can_cast(array.dtype, np.float32):
        return array.astype(np.float32 if dtype is None else dtype, order="C")
    if kind == "m":
        return array_column(array.ravel(), what).numbers().reshape(array.shape)
    if kind not in "biufO":
        raise TypeError(f"{what} must be real numbers, not {array.dtype}")
    if kind in "iu" and array.itemsize == 8 and array.size and max(int(array.max()), -int(array.min())) > EXACT:
        raise ValueError(f"{what} have integers beyond 2**53, which float64 would round; convert them first")
    try:
        converted = array.astype(_narrowest(array.dtype) if dtype is None else dtype, order="C")
    except (TypeError, ValueError) as error:
        raise type(error)(f"{what} must be real numbers, but {_first_misfit(array)}") from None
    if kind == "O" and dtype is None and (are_large := abs(converted) >= EXACT).any():
        # This raises if integers or decimals were rounded.
        array_column(np.where(are_large, array, 0).ravel(), what).numbers()
    return converted


def _first_misfit(objects: NDArray[Any]) -> str:
    for place, item in np.ndenumerate(objects):
        try:
            float(np.nan if item is None else item)
        except (TypeError, ValueError):
            axes = ("row", "column") if len(place) == 2 else ("item",)
            where = ", ".join(f"{axis} {at}" for axis, at in zip(axes, place, strict=False))
            return f"{where or 'what was given'} is {item!r:.60}"
    return "are not"


def _require_equal_lengths(lists: Iterable[Any], what: str) -> None:
    expected = None
    for row, items in enumerate(lists):
        if not isinstance(items, _SEQUENCES):
            raise ValueError(f"row {row} of {what} is {items!r:.60}, but must be a list of numbers")  # noqa: TRY004
        expected = len(items) if expected is None else expected
        if len(items) != expected:
            raise ValueError(f"row {row} of {what} has {len(items)} values, but row 0 has {expected}")


def field_weights(dim: int, fields: Iterable[tuple[range, float]]) -> NDArray[np.float64]:
    """One weight for each field, a range of the `dim` coordinates. Coordinates in no field are masked.

    >>> field_weights(4, [(range(0, 1), 0.7), (range(2, 4), 0.3)]).tolist()
    [0.7, 0.0, 0.3, 0.3]
    """
    fields = list(fields)
    if any(field.step != 1 or field.start < 0 or field.stop < 0 for field, _ in fields):
        raise ValueError("a field must be a range of consecutive coordinates from 0 up")
    return np.array(_native.field_weights(dim, [(field.start, field.stop, weight) for field, weight in fields]))
