"""Parquet files as the parts that shards are built from. The command's own reader reads them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow
import pyarrow.parquet
from distributed import Client
from numpy.typing import NDArray

from .. import _native
from .._ids import IdList
from .._warnings import warn
from ._parts import Part

# A file, and the table that it is a part of: a folder, or itself.
File = tuple[Path, Path]


def parts(
    paths: Iterable[str | os.PathLike[str]], columns: str | Sequence[str] | None, id_column: str | None, client: Client
) -> tuple[list[Part], list[str]]:
    """A part for each file that has rows, and the names of the coordinates. The first file decides the columns."""
    files = files_with_rows(paths)
    first = files[0][0]
    chosen = [columns] if isinstance(columns, str) else list(() if columns is None else columns)
    chosen = chosen or _columns_with_lists(first[0], id_column)
    names, unread = client.submit(partial(_describe, first, chosen, id_column), pure=False).result()
    if unread is not None:
        warn(
            f"the column {unread!r} is not read as a coordinate; pass it as `id_column` to take the ids from it, or "
            "name every coordinate in `columns`"
        )
    return [Part(rows, partial(_read, file, chosen or names, id_column)) for file, rows in files], names


def files_with_rows(paths: Iterable[str | os.PathLike[str]]) -> list[tuple[File, int]]:
    """The files at or under `paths`, each with its number of rows."""
    tables = map(os.path.abspath, paths)
    files = [((file, Path(table)), rows) for table in tables for file, rows in _native.parquet_parts(table)]
    if not files:
        raise ValueError("there are no Parquet files")
    files = [(file, rows) for file, rows in files if rows]
    if not files:
        raise ValueError("the Parquet files have no rows")
    return files


def _columns_with_lists(file: Path, id_column: str | None) -> list[str]:
    """The columns of a file that has lists of numbers, or none to leave the choice to the reader.

    The reader takes one list alone. Only a file of nothing but lists and fractions, which has no room for an id or
    a label, is taken whole.
    """
    schema, types = pyarrow.parquet.read_schema(file), pyarrow.types
    labels = [id_column, "__null_dask_index__", *(schema.pandas_metadata or {}).get("index_columns", [])]
    fields = [field for field in schema if field.name not in labels and not field.name.startswith("__index_level_")]
    lists = [field.name for field in fields if _is_list_of_numbers(field.type)]
    others = [field for field in fields if field.name not in lists]
    if lists and all(types.is_floating(field.type) or types.is_boolean(field.type) for field in others):
        names = [field.name for field in fields]
        if len(names) > 1:
            warn(f"{file}: the columns {names} are joined into one point; name those that you want in `columns`")
        return names
    if len(lists) != 1:
        return []
    if unread := [field.name for field in others if _is_number(field.type) and field.name.lower() != "id"]:
        warn(f"{file}: the points are the lists in {lists[0]!r}, without {unread}; to choose, give `columns`")
    return lists


def _is_number(kind: pyarrow.DataType) -> bool:
    return pyarrow.types.is_integer(kind) or pyarrow.types.is_floating(kind) or pyarrow.types.is_boolean(kind)


def _is_list_of_numbers(kind: pyarrow.DataType) -> bool:
    return pyarrow.types.is_nested(kind) and hasattr(kind, "value_type") and _is_number(kind.value_type)


def _describe(file: File, columns: list[str], id_column: str | None) -> tuple[list[str], str | None]:
    table = _native.read_parquet(file, columns or None, id_column)
    return table["names"] or [], table["unread_ids"]


def _read(file: File, columns: list[str], id_column: str | None) -> tuple[NDArray[Any], IdList | None]:
    table = _native.read_parquet(file, columns or None, id_column)
    return table["points"], table["ids"]
