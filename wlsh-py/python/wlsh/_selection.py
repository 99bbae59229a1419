"""Takes `filter` and `exclude`, which are ids, and tells conditions that were given in their place from them."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from ._form import Form
from ._ids import IdLists, Selection, id_lists

# Whether an index has any of these text ids.
Knows = Callable[[list[str]], bool]

_ADVICE = "to select by values, use `where`, as in where={'price': {'$lte': 100}}"
_COMPARISON = re.compile(r"[\s(`]*(.+?)`?(?:\s*(?:[<>=]|!=)| (?:not )?in )")


def selected(values: Selection | None, what: str, queries: int, form: Form, knows: Knows) -> IdLists | None:
    if values is None:
        return None
    is_list_of_dicts = isinstance(values, list | tuple) and values and isinstance(values[0], Mapping)
    for each in values if is_list_of_dicts else [values]:  # type: ignore[union-attr]
        if _is_condition(each, form, knows):
            raise TypeError(f"{what} takes ids, not {each!r:.60}; {_ADVICE}")
    try:
        return id_lists(values, what, queries)
    except TypeError as error:
        # Such as for the mask that comparing a column gives.
        raise TypeError(f"{error}; {_ADVICE}") from None


def _is_condition(value: Any, form: Form, knows: Knows) -> bool:
    if isinstance(value, str):
        comparison = _COMPARISON.match(value)
        return comparison is not None and comparison[1] in map(str, form.parts) and not knows([value])
    if isinstance(value, Mapping) and not hasattr(value, "toarray"):
        # A dict whose keys are ids, such as one of ratings, is a collection of ids like any other.
        texts = [key for key in value if isinstance(key, str)]
        return not knows(texts) if texts else any(map(_has_operator, value.values()))
    return type(value).__name__ in ("Expr", "Expression") or (callable(value) and not hasattr(value, "__iter__"))


def _has_operator(value: Any) -> bool:
    return isinstance(value, Mapping) and any(str(key).startswith("$") for key in value)
