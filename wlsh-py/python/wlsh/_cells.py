"""Brings one field's values, with their gaps, into the forms that the native code takes."""

import datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import EXACT, holds_lists, is_missing, is_sparse, numbers
from ._frames import column_labels, labelled, unwrapped

_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


class Labels(NamedTuple):
    """The distinct labels, with None for a gap, and each row's place among them."""

    texts: list[str | None]
    places: NDArray[np.int64]


Cells = NDArray[Any] | Labels


def array_of(values: Any, what: str) -> NDArray[Any]:
    """`values` as NumPy sees them, but with gaps and large integers intact."""
    if type(values) is np.ndarray and values.dtype.names is None:
        return values
    values = unwrapped(values)
    if column_labels(values) is not None or is_sparse(values) or str(getattr(values, "dtype", "")).startswith("torch"):
        return labelled(values, what)[0]
    if isinstance(values, np.ma.MaskedArray):
        is_float = values.dtype.kind == "f"
        return np.where(np.ma.getmaskarray(values), np.array(np.nan, values.dtype if is_float else object), values.data)
    if isinstance(values, list | tuple):
        # Left to itself, NumPy would turn NaN beside text into text, and refuse None beside lists.
        kinds = set(map(type, values))
        return np.array(values) if kinds in ({float}, {bool}) else np.fromiter(values, object, len(values))
    array = np.asarray(values)
    # A column of integers with gaps comes as floats.
    if array.dtype == np.float64 and array.ndim == 1 and "int" in _type_of(values) and (abs(array) >= EXACT).any():
        listing = next(name for name in ("to_pylist", "to_list", "tolist") if hasattr(values, name))
        return np.array(getattr(values, listing)(), dtype=object)
    return array


def is_numeric(values: Any, array: NDArray[Any]) -> bool:
    """Whether Gower's distance takes `values`, which are `array` to NumPy, as numbers and not as categories."""
    if _type_of(values).startswith(("categor", "enum", "dictionary")):
        return False
    if array.dtype != object:
        return array.dtype.kind in "iufmMV"
    kinds = {type(item) for item in array.flat if not is_missing(item)}
    is_number = (issubclass(kind, (Real, Decimal, *_TIMES)) and kind is not bool for kind in kinds)
    return bool(kinds) and (holds_lists(array) or all(is_number))


def numbers_of(array: NDArray[Any], dim: int | None, what: str) -> NDArray[Any]:
    """A number, a vector or a matrix, with NaN for gaps. A missing row among lists has their length, or else `dim`."""
    if array.dtype.kind in "mM":
        origin = np.datetime64(0, "s") if array.dtype.kind == "M" else np.timedelta64(0, "s")
        return np.asarray((array - origin) / np.timedelta64(1, "s"))
    if holds_lists(array):
        return _stacked(array, what)
    if array.dtype == object or array.dtype.kind in "UST":
        items = [number_of(item, at, what) for at, item in enumerate(array.ravel().tolist())]
        if dim and dim > 1 and array.ndim < 2 and all(map(is_missing, array.flat)):
            return np.full((*array.shape, dim), np.nan, np.float32)
        return np.array(items, dtype=float).reshape(array.shape)
    return numbers(array, what) if array.ndim else numbers(array[None], what).reshape(())


def labels_of(array: NDArray[Any], what: str) -> Cells:
    """The labels of a vector. Numbers that floats hold stay numbers, which the native code spells as `label_of` does."""
    if array.dtype.kind == "f" or (array.dtype.kind in "iu" and not (abs(array.astype(float)) >= EXACT).any()):
        return numbers(array[:, None], what)
    places: dict[Any, int] = {}
    items = list(array) if array.dtype.kind in "mM" else array.tolist()
    try:
        rows = np.array([places.setdefault(item, len(places)) for item in items], dtype=np.int64)
    except TypeError:
        raise TypeError(f"{what} must be labels such as text or numbers, but some are collections") from None
    return Labels([label_of(item) for item in places], rows)


def _type_of(values: Any) -> str:
    return str(values.dtype if hasattr(values, "dtype") else getattr(values, "type", "")).lower()


def _stacked(lists: NDArray[Any], what: str) -> NDArray[Any]:
    present = np.array([not is_missing(item) for item in lists])
    if present.all():
        return numbers(lists, what)
    # Copies stand in for the missing rows, so that an error names the right one.
    filled = lists.copy()
    filled[~present] = lists[present][:1]
    rows = numbers(filled, what)
    rows = rows if rows.dtype.kind == "f" else rows.astype(np.float32)
    rows[~present] = np.nan
    return rows


def number_of(item: Any, position: int, what: str) -> float:
    """One value as a number, with NaN for a gap."""
    if is_missing(item):
        return np.nan
    if isinstance(item, _TIMES):
        return _seconds(item)
    if not isinstance(item, Real | Decimal | np.bool_):
        raise TypeError(f"{what} must be numbers, but item {position} is {item!r:.60}; for labels, use 'category'")
    if isinstance(item, Integral) and abs(int(item)) > EXACT:
        raise ValueError(f"{what} have integers beyond 2**53, which float64 would round; convert them first")
    return float(item)


def _seconds(time: Any) -> float:
    """Since 1970. A time with no zone is taken as UTC, as NumPy takes it."""
    if isinstance(time, datetime.datetime):
        return (time if time.tzinfo else time.replace(tzinfo=datetime.timezone.utc)).timestamp()
    if isinstance(time, datetime.timedelta):
        return time.total_seconds()
    return float(numbers_of(np.array(np.datetime64(time) if isinstance(time, datetime.date) else time), 1, ""))


def label_of(item: Any) -> str | None:
    """Equal values get equal text, whatever their type: 7 and 7.0 are "7"."""
    if is_missing(item):
        return None
    if isinstance(item, bytes):
        return item.decode(errors="backslashreplace")
    if isinstance(item, (float, np.floating, *_TIMES)):
        return np.format_float_positional(number_of(item, 0, "") + 0.0, trim="-")
    return str(item)
