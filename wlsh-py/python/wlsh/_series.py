"""Matches up the rows of pandas objects that are given side by side."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ._columns import library_of


def row_aligned(
    named: list[tuple[str, Any]], is_row: Callable[[str, Any], bool] = lambda name, values: False
) -> list[tuple[str, Any]]:
    """`named` with each series in the row order of the first, as in a frame, unless it `is_row` and no column."""
    first, aligned = None, []
    for name, values in named:
        is_indexed = library_of(values) == "pandas" and hasattr(type(values), "iloc") and len(values) > 1
        if is_indexed and not is_row(name, values):
            first = first or (name, values.index)
            if len(values) == len(first[1]) and not values.index.equals(first[1]):
                if not (first[1].is_unique and values.index.is_unique and first[1].isin(values.index).all()):
                    raise ValueError(
                        f"the series {first[0]!r} and {name!r} have different indexes, so their rows cannot be "
                        "matched; to pair them by position, use .reset_index(drop=True) or .to_numpy()"
                    )
                values = values.reindex(first[1])
        aligned.append((name, values))
    return aligned
