"""Weights that are learnt from queries and their relevant ids."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _native
from ._arrays import is_missing
from ._form import Form
from ._ids import Id, IdList, id_lists
from ._warnings import warn

Relevant = Iterable[Iterable[Id] | Id]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """What `fit_weights` learnt, and how good it is.

    Attributes:
        weights: For `search`, as they are: a dict by field, or an array with one for each column.
        shares: The same under `weight_convention="relative"`. They add up to 1. A field that no query has, or that
            tells nothing, gets 0.
        ndcg: The mean nDCG@10 of the held-out queries, under the weights that were learnt from the others.
        equal_ndcg: The same under equal shares.
        margin: Half the width of a 95% interval for their difference. A smaller one may be chance.
        held_out: The number of those queries.
        has_too_few_queries: Whether they are too few to tell: fewer than 20, so fewer than 80 in all.
        boost: For `search`, beside the weights: each boost that was asked for.
    """

    weights: Any = field(repr=False)
    shares: Any
    ndcg: float
    equal_ndcg: float
    margin: float
    held_out: int
    has_too_few_queries: bool
    boost: dict[str, float] = field(default_factory=dict)


def relevant_lists(relevant: Relevant, queries: int) -> list[IdList]:
    """A list for each query, from a list or one id for each. The filling of a search's short rows is left out."""
    if isinstance(relevant, Mapping | str | bytes | set | frozenset) or not isinstance(relevant, Iterable):
        raise TypeError(f"relevant must have a list of ids for each query, in their order, but is {relevant!r:.60}")
    rows = list(np.asarray(relevant) if hasattr(relevant, "__array__") else relevant)
    if len(rows) != queries:
        raise ValueError(f"there must be a list of relevant ids for each of the {queries} queries, not {len(rows)}")
    return [id_lists(_listed(ids), f"the relevant list of query {query}", 1).ids for query, ids in enumerate(rows)]


def _listed(ids: Any) -> Any:
    """Sets of judgements give each id a grade, and list irrelevant ones too."""
    if isinstance(ids, Mapping):
        return [id for id, grade in ids.items() if grade > 0]
    return [] if is_missing(ids) else ids


def boosted(names: Iterable[str] | str) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def fitted(
    learn: Callable[[_native._FitOptions], _native._Fitted],
    form: Form,
    seed: int,
    progress: bool | None,
    threads: int | None,
    boost: list[str],
) -> Fit:
    if not 0 <= operator.index(seed) < 2**64:
        raise ValueError(f"the seed must be from 0 to 2**64 - 1, but is {seed}")
    is_shown = sys.stderr is not None and (sys.stderr.isatty() if progress is None else progress)
    try:
        weights, shares, ndcg, equal_ndcg, margin, held_out, too_few, boosts, passed_over = learn(
            (seed, _show if is_shown else None, threads, boost)
        )
    finally:
        if is_shown:
            print(file=sys.stderr)
    if passed_over:
        warn(f"passed over the relevant ids that the index no longer has: {passed_over:,} in all")
    if too_few:
        warn("there are too few queries to tell how good the weights are; give at least 80 with relevant ids")

    def by_part(values: list[float]) -> Any:
        return dict(zip(form.parts, values, strict=True)) if form.fields else np.array(values)

    return Fit(
        weights=by_part(weights),
        shares=by_part(shares),
        ndcg=ndcg,
        equal_ndcg=equal_ndcg,
        margin=margin,
        held_out=held_out,
        has_too_few_queries=too_few,
        boost=dict(boosts),
    )


def _show(percent: int) -> None:
    print(f"\rlearning weights: {percent:3}%", end="", file=sys.stderr, flush=True)
