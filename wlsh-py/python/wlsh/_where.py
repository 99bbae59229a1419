"""Brings `where` into the trees of conditions that the native code takes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._cells import Labels, Values, labels_of, numbers_of, values_of
from ._form import Form
from ._frames import column_labels, unwrapped
from ._labels import listed

Where = Mapping[Any, Any] | Sequence[Mapping[Any, Any] | None]
# An operator, the position of the field or column that it tests, and its operands: values, or other trees.
Tree = tuple[str, int, list[Any] | Labels]

_JOINS = ("$and", "$or")
_ORDERS = ("$lt", "$lte", "$gt", "$gte")
_OPERATORS = ("$eq", "$ne", *_ORDERS, "$in", "$nin", "$exists")


class Conditions(NamedTuple):
    """No tree, one for all queries, or one for each."""

    trees: list[Tree]


def conditions(where: Where | Conditions, form: Form, queries: int) -> Conditions:
    if isinstance(where, Conditions):
        return where
    if isinstance(where, Mapping):
        return Conditions([_tree(where, form, "where")] if where else [])
    if not isinstance(where, list | tuple):
        raise TypeError(
            f"where must be a dict such as {{'price': {{'$lte': 100}}}}, or a list of them, not {where!r:.60}"
        )
    if len(where) != queries:
        raise ValueError(
            f"where is a list of {len(where)}, but must be one dict, or have one for each of the {queries} queries; "
            "to join conditions, use '$and' or '$or'"
        )
    # Queries often share a few dicts.
    trees: dict[int, Tree] = {}
    for row, each in enumerate(where):
        if id(each) not in trees:
            trees[id(each)] = _tree({} if each is None else each, form, f"where[{row}]")
    return Conditions([trees[id(each)] for each in where])


def _tree(where: Any, form: Form, place: str) -> Tree:
    if not isinstance(where, Mapping):
        raise TypeError(f"{place} must be a dict, not {where!r:.60}")
    trees: list[Tree] = []
    for key, wanted in where.items():
        if key in _JOINS:
            if not isinstance(wanted, list | tuple):
                raise TypeError(f"{key} in {place} takes a list of dicts, not {wanted!r:.60}")
            trees.append((key, 0, [_tree(each, form, f"{place}[{key!r}][{at}]") for at, each in enumerate(wanted)]))
        elif str(key).startswith("$") and key not in form.positions:
            raise ValueError(f"{place} has the operator {key!r} where only a field's name, '$and' or '$or' may stand")
        else:
            part, own = form.position(key, place), f"{place}[{key!r}]"
            tests = wanted if isinstance(wanted, Mapping) else {"$eq": wanted}
            if not tests:
                raise ValueError(f"{own} has no operator; the operators are {listed(_OPERATORS, 40)}")
            trees += [_test(operator, part, operand, form, own) for operator, operand in tests.items()]
    return trees[0] if len(trees) == 1 else ("$and", 0, trees)


def _test(operator: Any, part: int, operand: Any, form: Form, place: str) -> Tree:
    if operator not in _OPERATORS:
        raise ValueError(f"{place} has the unknown operator {operator!r}; the operators are {listed(_OPERATORS, 40)}")
    if operator == "$exists":
        if not isinstance(operand, bool | np.bool_):
            raise TypeError(f"$exists in {place} takes True or False, not {operand!r:.60}")
        return ("$exists", part, []) if operand else ("$not", 0, [("$exists", part, [])])

    field = form.fields[part] if form.fields else None
    if field and field.dim > 1:
        raise ValueError(f"{place}: the field {field.name!r} is a vector, so it takes only $exists, not {operator}")
    if field and field.metric in ("bm25", "sparse"):
        raise ValueError(f"{place}: a {field.metric} field takes only $exists, not {operator}; for labels, use tags")
    if field and field.metric in ("category", "tags") and operator in _ORDERS:
        raise ValueError(f"{place}: the field {field.name!r} holds labels, which have no order for {operator}")
    given, what = (
        _several(operator, operand, place) if operator in ("$in", "$nin") else _one(operand, place),
        _in(place),
    )
    values: list[float] | Labels
    if field and (field.takes_labels or field.metric == "tags"):
        values = labels_of(given, what)
        has_gaps = None in values.distinct
    else:
        values = numbers_of(given, 1, what).ravel().tolist()
        has_gaps = any(map(math.isnan, values))
    if has_gaps:
        raise ValueError(f"{place} has the missing value {operand!r:.60}; to ask for gaps, use {{'$exists': False}}")
    if operator in _ORDERS:
        return operator, part, values
    return ("$in", part, values) if operator in ("$eq", "$in") else ("$not", 0, [("$in", part, values)])


def _several(operator: str, operand: Any, place: str) -> Values:
    if not _is_collection(operand) or isinstance(operand, Mapping):
        raise TypeError(f"{operator} in {place} takes a list of values, not {operand!r:.60}")
    if hasattr(operand, "__array__") and getattr(operand, "ndim", 1) == 1 and column_labels(operand) is None:
        return values_of(operand, _in(place))
    return np.fromiter((_item(item, place) for item in operand), object)


def _one(operand: Any, place: str) -> Values:
    return np.fromiter([_item(operand, place)], object, 1)


def _item(item: Any, place: str) -> Any:
    item = unwrapped(item)
    if _is_collection(item):
        raise TypeError(f"{place} has {item!r:.60} in place of one value; for any of several, give a list to $in")
    return np.asarray(item)[()] if hasattr(item, "__array__") else item


def _in(place: str) -> str:
    return f"the values in {place}"


def _is_collection(operand: Any) -> bool:
    is_listed = isinstance(operand, Iterable) and not isinstance(operand, str | bytes)
    return is_listed and getattr(operand, "ndim", 1) > 0
