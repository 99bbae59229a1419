"""Hands a column of any library to the native code, which alone says what its values mean."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Column

_WIDE = {"b": "b1", "i": "i8", "u": "u8"}


def library_of(values: object) -> str:
    return type(values).__module__.partition(".")[0]


def typed_column(values: Any, what: str) -> Column | NDArray[Any] | None:
    """A column whose type NumPy would lose, or the matrix of such a column of lists. For any other, None."""
    library, kind = library_of(values), type(values).__name__
    if library == "pyarrow" and kind.endswith("Array"):
        return _of_pyarrow(values, what)
    if library == "polars" and kind == "Series":
        # A column of objects would be shared as their addresses.
        with suppress(NotImplementedError):
            if str(values.dtype) != "Object":
                return Column.of_arrow(values.to_frame().__arrow_c_stream__(), what)
        return None
    dtype = getattr(values, "dtype", None)
    if library != "pandas" or dtype is None or isinstance(dtype, np.dtype) or getattr(values, "ndim", 0) != 1:
        return None
    array = getattr(values, "array", values)
    if dtype.name == "category":
        entries = typed_column(array.categories, what)
        entries = entries if isinstance(entries, Column) else array_column(np.asarray(array.categories), what)
        return entries.categorical(array.codes.astype(np.int64), bool(dtype.ordered))
    if getattr(dtype, "storage", None) == "pyarrow":
        return _of_pyarrow(array.__arrow_array__(), what)
    if dtype.kind == "M" and hasattr(dtype, "unit"):
        return array_column(array.to_numpy(f"M8[{dtype.unit}]"), what)
    if dtype.kind == "f" and hasattr(dtype, "numpy_dtype"):
        return array_column(array.to_numpy(dtype.numpy_dtype, na_value=np.nan), what)
    are_numbers = True if dtype.kind in "iuf" else False if dtype.name in ("boolean", "str", "string") else None
    return Column.of_objects(list(array), are_numbers, what)


def array_column(vector: NDArray[Any], what: str) -> Column:
    """The column of a NumPy vector."""
    dtype = vector.dtype.newbyteorder("=") if vector.dtype.kind in "fmM" else vector.dtype
    if dtype.kind in "mM":
        return Column.of_array(np.require(vector, dtype, ["C", "A"]).view(np.int64), dtype.str[1:], what)
    if dtype.kind in "biuf":
        wide = _WIDE.get(dtype.kind, f"f{min(dtype.itemsize, 8)}")
        return Column.of_array(np.require(vector, wide, ["C", "A"]), wide, what)
    # Types that NumPy itself lacks, such as bfloat16.
    if dtype.kind == "V" and dtype.names is None and np.can_cast(dtype, np.float32):
        return array_column(vector.astype(np.float32), what)
    return Column.of_objects(vector.tolist(), False if dtype.kind in "UST" else None, what)


def as_numpy(values: Any) -> NDArray[Any]:
    """As `numpy.asarray`, to which PyArrow gives a null in a dictionary as one of its entries."""
    return np.asarray(values.cast(values.type.value_type) if is_arrow_dictionary(values) else values)


def is_arrow_dictionary(values: Any) -> bool:
    return library_of(values) == "pyarrow" and hasattr(getattr(values, "type", None), "index_type")


def _of_pyarrow(values: Any, what: str) -> Column | NDArray[Any]:
    import pyarrow

    # The native code sees the extension type of a column, but not that of its dictionary.
    inner, notes = values.type.value_type if is_arrow_dictionary(values) else None, None
    if isinstance(inner, pyarrow.BaseExtensionType):
        options = inner.__arrow_ext_serialize__() if isinstance(inner, pyarrow.ExtensionType) else b""
        notes = {"ARROW:extension:name": inner.extension_name, "ARROW:extension:metadata": options}
    table = pyarrow.table([values], pyarrow.schema([pyarrow.field("", values.type, metadata=notes)]))
    return Column.of_arrow(table.__arrow_c_stream__(), what)
