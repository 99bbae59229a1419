"""Brings ids, which are integers or text, into the forms that the native code takes."""

import itertools
import operator
from collections.abc import Iterable
from decimal import Decimal
from enum import Enum
from typing import Any, Final, NamedTuple
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from ._arrays import is_missing, is_sparse
from ._columns import array_column, as_numpy
from ._frames import column_labels
from ._warnings import warn

Id = int | str
Ids = NDArray[Any]
IdList = NDArray[np.uint64] | list[str]
Selection = Id | Iterable[Id] | Iterable[Iterable[Id]]

# These stand for an integer or for text, as they do in a file.
OTHER_IDS: Final = (Decimal, Enum, UUID)

_INTEGERS = frozenset([int, np.int32, np.int64, np.uint32, np.uint64])
_MASK = "for a mask, use numpy.flatnonzero"


class IdLists(NamedTuple):
    """Lists of ids one after another, and where each ends."""

    ids: IdList
    ends: list[int]


def id_list(values: Iterable[Id] | Id, what: str = "ids") -> IdList:
    """One list of ids, from one id or from any collection of them."""
    labels = column_labels(values)
    if labels is not None and len(labels) > 1:
        raise ValueError(f"{what} must be a list, but are a table of {len(labels)} columns; pass one column")
    return _checked(_items(values, what).ravel(), what)


def id_lists(values: Selection | IdLists, what: str, queries: int) -> IdLists:
    """One list for all the `queries` or one for each, without the filling of a search's short rows."""
    if isinstance(values, IdLists):
        # These come from another process, and may be misaligned.
        return values if isinstance(values.ids, list) else IdLists(values.ids.copy(), values.ends)
    plain = _plain(values)
    if plain is not None:
        return IdLists(plain, [len(plain)])

    items = _items(values, what)
    if items.ndim == 2 and items.shape[1] == 1 and _are_collections(items[:, 0]):
        items = items[:, 0]
    if items.ndim > 2:
        raise ValueError(f"{what} must be a list of ids or a list for each query, but has shape {items.shape}")
    if items.ndim == 2 and items.shape[1] == 1 and len(items) not in (1, queries) and what == "filter":
        warn(f"filter is a column of {len(items)} ids, so it is taken as one list for all queries; flatten it")
        items = items.ravel()

    if items.ndim == 2:
        lengths, items = [items.shape[1]] * len(items), items.ravel()
    elif _are_collections(items):
        lengths, items = _joined(items, what)
    else:
        lengths = [len(items)]
    if len(lengths) not in (1, queries):
        raise ValueError(f"{what} has {len(lengths)} lists, but must have 1, or one for each of the {queries} queries")

    ends, filling = np.cumsum(lengths, dtype=np.intp), _filling(items)
    if filling is not None and filling.any():
        items, ends = items[~filling], ends - np.concatenate([[0], np.cumsum(filling)])[ends]
    return IdLists(_checked(items, f"the ids in {what}"), ends.tolist())


def id_rows(values: Selection, queries: int) -> tuple[IdList, NDArray[np.bool_], list[int]]:
    """From ids as a search returns them: those that are no filling, where they are, and the query of each."""
    items = _items(values, "ids")
    if _are_collections(items):
        lengths, items = _joined(items, "ids")
        if len(set(lengths)) > 1:
            raise ValueError("each query needs equally many ids; fill the shorter lists with -1 or None")
        items = items.reshape(len(lengths), -1)
    if items.ndim > 2 or (len(items) != queries and (items.ndim == 2 or queries != 1)):
        raise ValueError(f"the ids must have a row for each of the {queries} queries, but have shape {items.shape}")
    filling = _filling(items.ravel())
    is_known = np.ones(items.shape, bool) if filling is None else ~filling.reshape(items.shape)
    return _checked(items[is_known], "ids"), is_known, np.nonzero(is_known)[0].tolist()


def id_array(ids: IdList) -> Ids:
    """Ids as they are returned: int64 if they fit, or else uint64, or objects for text."""
    if isinstance(ids, list):
        return np.array(ids, dtype=object)
    return ids if ids.size and int(ids.max()) >= 2**63 else ids.view(np.int64)


def _plain(values: Any) -> IdList | None:
    """A flat list that needs no cleaning. Leaving one id out must add next to nothing to one search."""
    kind = type(values)
    if kind is str or kind in _INTEGERS:
        values = [values]
    elif kind is np.ndarray and values.ndim == 1 and len(values) <= 64 and values.dtype.kind in "iuO":
        values = values.tolist()
    elif kind not in (list, tuple, set):
        return None
    kinds = set(map(type, values))
    if kinds <= _INTEGERS and (not values or (min(values) >= 0 and max(values) < 2**64)):
        return np.fromiter(values, np.uint64, len(values))
    return list(values) if kinds == {str} else None


def _are_collections(items: NDArray[Any]) -> bool:
    # An array of no dimensions, as from iterating over a tensor, is one id.
    if items.dtype != object or not any(map(_is_collection, set(map(type, items)))):
        return False
    return any(_is_collection(type(item)) and getattr(item, "ndim", 1) > 0 for item in items)


def _is_collection(kind: type) -> bool:
    return hasattr(kind, "__iter__") and not issubclass(kind, str | bytes)


def _items(values: Any, what: str) -> NDArray[Any]:
    if is_sparse(values):
        raise TypeError(f"{what} cannot be a sparse matrix; for the columns in each of its rows, use .tolil().rows")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{what} cannot have masked values; drop or fill them first")
    if hasattr(values, "__array__"):
        return np.atleast_1d(as_numpy(values))
    # Left to itself, NumPy would round a mix of small and very large integers to floats.
    return np.fromiter(values if _is_collection(type(values)) else [values], dtype=object)


def _joined(lists: NDArray[Any], what: str) -> tuple[list[int], NDArray[Any]]:
    parts = []
    for row, items in enumerate(lists):
        if not _is_collection(type(items)):
            raise TypeError(f"{what} has a list for each query, but for query {row} it has {items!r:.60}")
        parts.append(_items(items, what).ravel().tolist() if hasattr(items, "__array__") else list(items))
    return list(map(len, parts)), np.fromiter(itertools.chain.from_iterable(parts), dtype=object)


def _filling(items: NDArray[Any]) -> NDArray[np.bool_] | None:
    if items.dtype.kind == "i":
        return items == -1
    if items.dtype == object:
        return np.array([item is None or (type(item) in _INTEGERS and item == -1) for item in items], dtype=bool)
    return None


def _checked(items: NDArray[Any], what: str) -> IdList:
    kind = items.dtype.kind
    if kind == "O" and items.size and isinstance(items[0], OTHER_IDS):
        return array_column(items, what).ids()
    if kind in "UST" or (kind == "O" and items.size and isinstance(items[0], str | bytes)):
        return [item if type(item) is str else _text(item, at, what) for at, item in enumerate(items.tolist())]
    if kind == "O" and set(map(type, items)) != {int}:
        items = np.array([_integer(item, at, what) for at, item in enumerate(items)], dtype=object)
    elif items.size and kind not in "iuO":
        advice = _MASK if kind == "b" else "convert them first, and drop any that are missing"
        raise TypeError(f"{what} must be integers or text, not {items.dtype}; {advice}")
    if items.size and not 0 <= int(items.min()) <= int(items.max()) < 2**64:
        raise ValueError(f"{what} must be from 0 to 2**64 - 1, but run from {items.min()} to {items.max()}")
    return items.astype(np.uint64)


def _text(item: object, position: int, what: str) -> str:
    if isinstance(item, bytes):
        return item.decode()
    if isinstance(item, str):
        return item
    raise _misfit(item, position, what)


def _integer(item: Any, position: int, what: str) -> int:
    if isinstance(item, bool | np.bool_):
        raise TypeError(f"{what} must be integers or text, not bool; {_MASK}")
    try:
        return operator.index(item)
    except TypeError:
        raise _misfit(item, position, what) from None


def _misfit(item: object, position: int, what: str) -> TypeError:
    found = "missing" if is_missing(item) else f"{item!r:.60}"
    return TypeError(f"{what} must be all integers or all text, but item {position} is {found}")
