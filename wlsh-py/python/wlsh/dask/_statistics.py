"""Counts BM25's statistics once, over all parts. Were each shard to count its own, their scores could not be merged."""

from __future__ import annotations

from collections import Counter
from typing import Any

from .. import _native
from .._field import NamedField
from .._fields import table
from ._shard import Reader


def has_words(field: NamedField) -> bool:
    return _native.has_words(field.metric)


def counted(fields: list[NamedField], read: Reader, *inputs: Any) -> dict[str, _native._Statistics]:
    """The statistics of one part, for each field of words that it has."""
    columns, found = dict(table(read(*inputs)[0], fields, "the points").columns), {}
    for name, dim, metric, options in (field for field in fields if has_words(field) and field.name in columns):
        definition, texts = (False, [(name, dim, metric, options)], None), [(name, columns[name])]
        found[name] = _native.Index.build(definition, texts, None, (None, []), (0, False), None).statistics(name)
    return found


def fixed(field: NamedField, parts: list[dict[str, _native._Statistics]]) -> NamedField:
    """`field` with the statistics of all `parts` together."""
    if not has_words(field):
        return field
    own, words = [part[field.name] for part in parts if field.name in part], Counter[str]()
    for _, _, frequencies in own:
        words.update(dict(frequencies))
    return field.with_options(statistics=(sum(each[0] for each in own), sum(each[1] for each in own), [*words.items()]))
