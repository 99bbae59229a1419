"""Puts labelled queries, points and weights in the order of an index's columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import FLOAT, numbers, rows
from ._frames import Names, is_labelled, labelled
from ._native import sources
from ._warnings import warn

Convention = Literal["paper", "scipy", "relative"]
Weights = ArrayLike | Mapping[str, ArrayLike]


def named_points(data: Any, columns: Iterable[str] = ()) -> tuple[NDArray[Any], list[str]]:
    """The matrix to build on, and its names: the `columns` if there are any, or else its own."""
    given = list(columns)
    if _is_list_of_rows(data):
        found = labelled(data[0], "the points")[1]
        matrix = aligned(data, "the points", found)
    else:
        matrix, found = labelled(data, "the points")
    if matrix.ndim != 2:
        raise ValueError(f"the points must be a matrix, but have shape {matrix.shape}")
    if not given:
        return matrix, found if found and all(map(_can_be_stored, found)) else []
    # A frame's own names in another order must not be stuck on the wrong columns.
    if found and found != given and sorted(found) == sorted(given) and len(set(found)) == len(found):
        matrix = matrix.take(sources(found, given), axis=1)
    return matrix, given


def aligned(values: Any, what: str, wanted: Names, *, are_weights: bool = False) -> NDArray[Any]:
    """A vector or a matrix as from `numbers`, with the columns `wanted` if both it and the index have names."""
    dtype = FLOAT if are_weights else None
    if type(values) is np.ndarray and values.dtype.names is None:
        return numbers(values, what, dtype)
    if wanted and _is_list_of_rows(values):
        return numbers([aligned(row, what, wanted, are_weights=are_weights) for row in values], what, dtype)
    if are_weights and isinstance(values, Mapping):
        return _from_mapping(values, wanted)
    array, found = labelled(values, what, dtype)
    if not found or not wanted or found == wanted:
        return array

    places = sources(found, wanted)
    missing = [name for name, source in zip(wanted, places, strict=True) if source < 0]
    unknown = [found[position] for position in sorted(set(range(len(found))) - set(places))]
    if not unknown and not missing:
        return array.take(places, axis=-1)
    if not unknown and are_weights and not _are_positions(found):
        warn(f"columns that the weights leave out weigh 1: {listed(missing)}")
        return np.ascontiguousarray(np.where(np.array(places) < 0, 1.0, array.take(places, axis=-1)))
    # Frames and series that were given no labels are numbered.
    if _are_positions(found) or (_are_positions(wanted) and len(missing) == len(wanted)):
        return array
    faults = {"the index has no": unknown, f"{what} lack": missing}
    fault = "; ".join(f"{subject} {listed(names)}" for subject, names in faults.items() if names)
    if len(found) != len(wanted):
        raise ValueError(f"the columns of {what} are not those of the index: {fault}")
    warn(f"the column names of {what} do not match those of the index, so they go by position: {fault}")
    return array


def require_convention(convention: Convention) -> None:
    if convention not in ("paper", "scipy", "relative"):
        raise ValueError(f"weight_convention must be 'paper', 'scipy' or 'relative', not {convention!r}")


def weight_rows(values: Any, convention: Convention, wanted: Names = None) -> tuple[NDArray[Any], bool]:
    """A matrix of weight vectors, and whether they follow SciPy's convention. Shares are yet to be `divided`."""
    require_convention(convention)
    # Widening a large batch at once takes longer than doing so row by row.
    is_narrow = type(values) is np.ndarray and values.dtype == np.float32
    return rows(aligned(values, "the weights", wanted, are_weights=not is_narrow))[0], convention == "scipy"


def _from_mapping(weights: Mapping[Any, Any], wanted: Names) -> NDArray[np.float64]:
    if not wanted:
        raise ValueError("weights by name need an index with column names; build it on a frame, or give `columns`")
    found = list(map(str, weights))
    places = sources(found, wanted)
    if unknown := [name for position, name in enumerate(found) if position not in places]:
        raise ValueError(f"the weights name {listed(unknown)}, but the columns are {listed(wanted)}")
    given = list(weights.values())
    columns = np.broadcast_arrays(*(1.0 if source < 0 else given[source] for source in places))
    return numbers(np.stack(columns, axis=-1), "the weights", FLOAT)


def _is_list_of_rows(values: Any) -> bool:
    return type(values) in (list, tuple) and len(values) > 0 and is_labelled(values[0])


def _are_positions(names: Sequence[str]) -> bool:
    return all(name == str(position) for position, name in enumerate(names))


def _can_be_stored(name: str) -> bool:
    return "\0" not in name and name.encode(errors="replace").decode() == name


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(map(repr, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
