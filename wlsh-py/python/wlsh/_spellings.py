"""Warns of labels in queries and conditions that no point has, but that resemble one which some have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from . import _native
from ._cells import Labels
from ._form import Batch, Form
from ._warnings import warn
from ._where import Tree

Asked = list[tuple[str, Labels]]


def asked(batch: Batch, trees: Iterable[Tree], form: Form) -> Asked:
    """The labels in queries and in their conditions, each by the name of its field."""
    if not form.fields:
        return []

    def tested(tree: Tree) -> Iterator[tuple[str, Labels]]:
        _, part, operands = tree
        if isinstance(operands, Labels):
            yield str(form.parts[part]), operands
        else:
            yield from (each for operand in operands if isinstance(operand, tuple) for each in tested(operand))

    texts = {field.name for field in form.fields if field.metric == "bm25"}
    columns = [(name, own) for name, own in batch.native if isinstance(own, Labels) and name not in texts]  # type: ignore[misc]
    # Queries often share a few trees.
    return columns + [each for tree in {id(tree): tree for tree in trees}.values() for each in tested(tree)]


def warn_of_spellings(labels: Asked, matches: Sequence[_native._Matches]) -> None:
    """`matches` has, for each shard, True for each label that it has, or else any like it."""
    spelt = [(name, label[0]) for name, own in labels for label in own.distinct if label is not None]
    for (name, text), found in zip(spelt, zip(*matches, strict=True), strict=True):
        if True not in found and (like := next(filter(None, found), None)):
            return warn(f"no point has the label {text!r} in {name!r}; did you mean {like!r}?")
