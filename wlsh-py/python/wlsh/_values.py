"""The values in records whose types the native code does not know, as values that it does know, and back."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from enum import Enum
from typing import Any
from uuid import UUID

import numpy as np

from . import _native
from ._arrays import is_sparse
from ._frames import item_labels

_MICROSECOND = datetime.timedelta(microseconds=1)


def plain(value: Any) -> tuple[str | None, Any]:
    """The name of the type that `value` is to come back in, if it needs one, and a simpler value that stands for it."""
    if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None, None
    if isinstance(value, np.ndarray | np.generic):
        return _of_numpy(value)
    for kind in datetime.datetime, datetime.date, datetime.time:
        if isinstance(value, kind):
            return kind.__name__, value.isoformat()
    if isinstance(value, datetime.timedelta):
        seconds = value.days * 86_400 + value.seconds
        return "duration", (seconds * 10**6 + value.microseconds) * 1000 + getattr(value, "nanoseconds", 0)
    for name, spelt in ("decimal", Decimal), ("uuid", UUID), ("integer", int):
        if isinstance(value, spelt):
            return name, str(value)
    labels = item_labels(value)
    if labels is not None and len(labels) == 2 and _native.latitude_among(list(map(str, labels))) is not None:
        # A place must keep the names that say which is its latitude.
        return None, dict(zip(labels, value, strict=True))
    for listed in tuple, set, frozenset:
        if isinstance(value, listed):
            return listed.__name__, list(value)
    if is_sparse(value) and (value.ndim == 1 or value.shape[0] == 1):
        row = value.reshape(1, -1).tocsr()
        return None, {"indices": row.indices.tolist(), "values": row.data.tolist()}
    if isinstance(value, Mapping):
        return (None, dict(value)) if all(isinstance(key, str) for key in value) else ("dict", list(value.items()))
    if isinstance(value, bytearray | memoryview):
        return None, bytes(value)
    if isinstance(value, Enum):
        return None, value.value
    if hasattr(value, "as_py"):
        return None, value.as_py()
    if hasattr(value, "__array__") and not is_sparse(value):
        return None, np.asarray(value)
    raise TypeError(f"a value of the type {type(value).__name__} cannot be stored; convert it first")


def _of_numpy(value: np.ndarray | np.generic) -> tuple[str | None, Any]:
    kind = value.dtype.kind
    if value.ndim > 0:
        if type(value) is np.ndarray and value.ndim == 1 and value.dtype.char in "fd":
            return None, np.require(value, value.dtype.char, ["C", "A"])
        if value.size == 0 and value.ndim > 1 and kind in "biuf":
            return f"empty {value.dtype.name}", list(value.shape)
        is_plain = kind in "biuf" and not np.ma.is_masked(value)
        return (f"array {value.dtype.name}", value.tolist()) if is_plain else (None, list(value))  # type: ignore[arg-type]
    if kind in "mM" and np.isnat(value):
        return None, None
    if kind in "mM" and isinstance(value.item(), int):
        # Python's own types have no nanoseconds.
        return ("datetime", str(value)) if kind == "M" else ("duration", int(value.astype("m8[ns]").astype(np.int64)))
    return None, float(value) if kind == "f" else value.item()  # type: ignore[arg-type]


def _datetime(text: str) -> datetime.datetime | np.datetime64:
    whole, fraction, zone = re.fullmatch(r"([^.]*)(?:\.(\d+))?(.*)", text).groups("")  # type: ignore[union-attr]
    time, nanoseconds = datetime.datetime.fromisoformat(whole + zone), int(fraction.ljust(9, "0")[:9])
    if nanoseconds % 1000 == 0:
        return time + nanoseconds // 1000 * _MICROSECOND
    utc = time.replace(tzinfo=None) - (time.utcoffset() or datetime.timedelta())
    return np.datetime64(utc, "ns") + np.timedelta64(nanoseconds, "ns")


def _duration(nanoseconds: int) -> datetime.timedelta | np.timedelta64:
    return np.timedelta64(nanoseconds, "ns") if nanoseconds % 1000 else nanoseconds // 1000 * _MICROSECOND


_TYPES: dict[str, Callable[[Any], Any]] = {
    "datetime": _datetime,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "duration": _duration,
    "decimal": Decimal,
    "uuid": UUID,
    "integer": int,
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "dict": dict,
}


def revived(name: str, value: Any) -> Any:
    """Undoes `plain`. A type that another program has named is left as its simpler value."""
    if name.startswith("array "):
        return np.array(value, name.removeprefix("array "))
    if name.startswith("empty "):
        return np.empty(value, name.removeprefix("empty "))
    return _TYPES[name](value) if name in _TYPES else value
