"""Two embeddings and BM25 of the definition, beside SymphonyQG and bm25s merged and rescored: words.py DATA.

Every side is tuned to a measured recall of 0.95, and the sides take turns. All get the same tokens, ready made.
"""

import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import bm25s
import duel
import numpy as np
import pandas as pd
import peers
import report
import workloads
from mixed import FEW, GOAL, K, quickest
from peers import Contender
from workloads import Workload

import wlsh

# In multiples of the weight under which the tenth best score counts as much as the embeddings' tenth best lead.
SHARES = {"light": 0.1, "even": 1.0, "heavy": 10.0}


@dataclass
class Worded(Workload):
    """A workload whose points also gain by their BM25 scores for each query's `tokens`."""

    tokens: list[list[str]] = field(default_factory=list)
    scores: np.ndarray = field(default_factory=lambda: np.empty(0))
    weight: float = 0

    @cached_property
    def asked(self) -> dict[str, Any]:
        asked = Workload(self.name, self.arena, self.queries, self.weights, self.peer_queries).asked
        return {
            "queries": asked["queries"] | {"text": self.tokens},
            "weights": asked["weights"] | {"text": self.weight},
        }

    def keys(self, ids: np.ndarray) -> np.ndarray:
        return super().keys(ids) / 2 - self.weight * np.take_along_axis(self.scores[: len(ids)], ids, axis=1)

    def first(self, count: int) -> "Worded":
        queries, weights, theirs = (each[:count] for each in (self.queries, self.weights, self.peer_queries))
        return replace(self, queries=queries, weights=weights, peer_queries=theirs, tokens=self.tokens[:count])


def scores_of(lexical: bm25s.BM25, tokens: list[str]) -> np.ndarray:
    return lexical.get_scores_from_ids(lexical.get_tokens_ids(tokens))


def merging(work: Worded, lexical: bm25s.BM25, data: Path) -> Iterator[Contender]:
    """The best of each side, ranked again by the whole sum. The setting is the length of each list."""

    def prepare(index: Any, queries: np.ndarray, k: int, depth: int) -> Callable[[], np.ndarray]:
        def search() -> np.ndarray:
            near, found = np.minimum(index.search(queries, depth, depth, num_threads=1)[0], len(base) - 1), []
            for query, tokens, ids in zip(queries, work.tokens, near, strict=True):
                scores = scores_of(lexical, tokens)
                both = np.union1d(ids, np.argpartition(-scores, depth)[:depth])
                found.append(both[np.argpartition(-(base[both] @ query) - work.weight * scores[both], k - 1)[:k]])
            return np.array(found)

        return search

    base = work.arena.peer_base
    for recipe, _, index in peers.symphony_indexes(work.arena, peers.cache_for(work.arena, data)):
        yield Contender("merged", recipe, 0, 0, peers.ladder(K, 2560), partial(prepare, index))


def alone(texts: list[list[str]], queries: list[list[str]]) -> list[list[Any]]:
    """BM25 with no embeddings, against each of bm25s's ways to search."""
    index, rows = wlsh.Index.build({"text": texts}, {"text": "bm25"}), []
    for backend in ["numpy", "numba"]:
        lexical = bm25s.BM25(method="lucene", k1=1.2, b=0.75, backend=backend)
        lexical.index(texts, show_progress=False)
        ours = partial(index.search, {"text": queries}, K, threads=1)
        theirs = partial(lexical.retrieve, queries, k=K, show_progress=False, n_threads=1)
        assert np.allclose(-ours()[0], theirs().scores, rtol=1e-4, atol=1e-4)
        speeds = len(queries) / np.asarray(report.in_turns([ours, theirs]))
        rows.append([f"bm25s on {backend}", *speeds, f"{speeds[0] / speeds[1]:.2f}"])
    return rows


def main(data: Path) -> None:
    text = workloads.load(data, "dictionary:fields")[0]
    definitions = [pd.read_csv(data / f"catalogue-{part}.csv", na_filter=False) for part in ["base", "queries"]]
    texts, queries = ([re.findall(r"\w+", each.lower()) for each in part["definition"]] for part in definitions)
    print(report.table(["BM25 alone, against", "wlsh", "The peer", "wlsh over it"], alone(texts, queries)))

    metrics = dict.fromkeys(workloads.FIELDS, "cosine") | {"text": "bm25"}
    index = wlsh.Index.build(workloads.by_field(text.arena.base) | {"text": texts}, metrics)
    lexical = bm25s.BM25(method="lucene", k1=1.2, b=0.75)
    lexical.index(texts, show_progress=False)
    scores, radii = np.array([scores_of(lexical, tokens) for tokens in queries]), text.radii(index, K)
    lead = text.keys(np.arange(len(queries))[:, None]).mean() / 2 - radii.mean() / 2
    even = lead / (-np.partition(-scores, K - 1)[:, K - 1].mean() - scores.mean())
    plain, rows = duel.tune(duel.contender(index, text), text, radii, K, GOAL), []
    for name, share in SHARES.items():
        work = Worded(name, text.arena, text.queries, text.weights, text.peer_queries, queries, scores, share * even)
        radii, few = work.radii(index, K), work.first(FEW)
        ours = duel.tune(duel.contender(index, work), work, radii, K, GOAL)
        sides = [ours, plain, quickest(merging(few, lexical, data), few, radii[:FEW])]
        seconds = [[side.seconds() if side else np.nan for side in sides] for _ in range(duel.TURNS)]
        turns = np.array([len(queries), len(queries), FEW]) / np.array(seconds)
        speed, ratios = np.median(turns[:, 0]), np.median(turns[:, :1] / turns[:, 1:], axis=0)
        default = work.recall(index.search(k=K, **work.asked)[1], radii)
        rows.append([f"{name}, {work.weight:.2g}", speed, *(f"{ratio:.2f}" for ratio in ratios), f"{default:.3f}"])
    header = ["Weight of BM25", "wlsh", "Over itself on the embeddings alone", "Over merging", "Default recall"]
    print(report.table(header, rows))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
