"""Parquet files as the parts that shards are built from. The command's own reader reads them."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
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


def parts(
    paths: Iterable[str | os.PathLike[str]], columns: str | Sequence[str] | None, id_column: str | None, client: Client
) -> tuple[list[Part], list[str]]:
    """A part for each file that has rows, and the names of the coordinates. The first file decides the columns."""
    files = files_with_rows(paths)
    first = files[0][0]
    chosen = [columns] if isinstance(columns, str) else list(() if columns is None else columns)
    chosen = chosen or _columns_with_lists(first, id_column)
    names, warnings = client.submit(partial(_describe, first, chosen, id_column), pure=False).result()
    for message in warnings:
        warn(message)
    return [Part(rows, partial(_read, file, chosen or names, id_column)) for file, rows in files], names


def files_with_rows(paths: Iterable[str | os.PathLike[str]]) -> list[tuple[Path, int]]:
    """The files at or under `paths`, each with its number of rows."""
    files = [file for path in paths for file in _native.parquet_parts(os.path.abspath(path))]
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


def _describe(file: Path, columns: list[str], id_column: str | None) -> tuple[list[str], list[str]]:
    table = _table(file, columns, id_column)
    return table["names"] or [], table["warnings"]


def _read(file: Path, columns: list[str], id_column: str | None) -> tuple[NDArray[Any], IdList | None]:
    table = _table(file, columns, id_column)
    return table["values"].reshape(-1, table["dim"]), table["ids"]


def _table(file: Path, columns: list[str], id_column: str | None) -> dict[str, Any]:
    with readable(file) as path:
        return _native.read_parquet(path, columns or None, id_column)


@contextmanager
def readable(file: Path) -> Iterator[Path]:
    """`file`, or a copy of it without the one codec that the reader lacks."""
    if not _has_brotli(file):
        yield file
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        pyarrow.parquet.ParquetFile(file, page_checksum_verification=True) as source,
    ):
        copy = Path(folder, file.name)
        pyarrow.parquet.write_table(source.read(), copy)
        try:
            yield copy
        except ValueError as error:
            raise ValueError(str(error).replace(str(copy), str(file))) from None


def _has_brotli(file: Path) -> bool:
    footer = pyarrow.parquet.read_metadata(file)
    groups = map(footer.row_group, range(footer.num_row_groups))
    return any(group.column(at).compression == "BROTLI" for group in groups for at in range(group.num_columns))
