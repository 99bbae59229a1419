"""Embeddings with a number, a label or a filter, beside the usual ways to search them: mixed.py DATA.

Every side is tuned to a measured recall of 0.95, and the sides take turns.
"""

import statistics
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import duel
import numpy as np
import pandas as pd
import peers
import report
import workloads
from peers import Contender
from workloads import Workload

import wlsh

K, GOAL = 10, 0.95
SIDE = {"price": "l1", "brand": "category", "popularity": "l1", "topic": "category"}
WEIGHTS = [(0.02, 0.02), (0.1, 0.1), (0, 0.3), (0.3, 0.3)]
PASSING = [0.5, 0.1, 0.01]

# Deep lists are slow, so the usual ways are timed on this many queries.
FEW = 100


@dataclass
class Mixed(Workload):
    """A workload whose points also cost something by the columns of `table`."""

    table: dict[str, np.ndarray] = field(default_factory=dict)
    wishes: dict[str, np.ndarray] = field(default_factory=dict)
    side: dict[str, float] = field(default_factory=dict)
    dearest: float | None = None

    @cached_property
    def asked(self) -> dict[str, Any]:
        asked = Workload(self.name, self.arena, self.queries, self.weights, self.peer_queries).asked
        weights = {name: weight for name, weight in self.side.items() if name != "popularity"}
        return {
            "queries": asked["queries"] | {name: self.wishes[name] for name in weights},
            "weights": asked["weights"] | weights,
            "boost": {"popularity": self.side["popularity"]} if "popularity" in self.side else None,
            "where": None if self.dearest is None else {"price": {"$lte": self.dearest}},
        }

    def side_costs(self, ids: np.ndarray) -> np.ndarray:
        costs = np.zeros(ids.shape, np.float32)
        for name, weight in self.side.items():
            values, wishes = self.table[name][ids], self.wishes[name][:, None]
            costs += weight * (
                -values if name == "popularity" else abs(values - wishes) if name == "price" else values != wishes
            )
        return costs if self.dearest is None else np.where(self.table["price"][ids] <= self.dearest, costs, np.inf)

    def keys(self, ids: np.ndarray) -> np.ndarray:
        return super().keys(ids) / 2 + self.side_costs(ids)

    def first(self, count: int) -> "Mixed":
        queries, weights, theirs = (each[:count] for each in (self.queries, self.weights, self.peer_queries))
        wishes = {name: values[:count] for name, values in self.wishes.items()}
        return replace(self, queries=queries, weights=weights, peer_queries=theirs, wishes=wishes)


def load(data: Path) -> list[Mixed]:
    """The embeddings alone, and then the mixed cases. A query wishes for its own price, and another row's labels."""
    text = workloads.load(data, "dictionary:fields")[0]
    rows = pd.concat(pd.read_csv(data / f"catalogue-{part}.csv", usecols=list(SIDE)) for part in ["base", "queries"])
    columns = {name: pd.factorize(rows[name])[0] for name in ["brand", "topic"]}
    columns |= {"price": np.log(rows["price"].to_numpy()), "popularity": rows["popularity"].to_numpy()}
    table = {name: values[: len(text.arena.base)] for name, values in columns.items()}
    wishes = {name: values[len(text.arena.base) :][:: 1 if name == "price" else -1] for name, values in columns.items()}

    def case(name: str, side: dict[str, float], dearest: float | None = None) -> Mixed:
        return Mixed(name, text.arena, text.queries, text.weights, text.peer_queries, table, wishes, side, dearest)

    pairs = [dict(zip(names, pair, strict=True)) for names in [list(SIDE)[:2], list(SIDE)[2:]] for pair in WEIGHTS]
    sides = [{name: weight for name, weight in side.items() if weight} for side in pairs]
    return [
        case("embeddings alone", {}),
        *(case(", ".join(f"{name} {weight}" for name, weight in side.items()), side) for side in sides),
        *(case(f"the cheapest {share:.0%}", {}, float(np.quantile(table["price"], share))) for share in PASSING),
    ]


def build(work: Mixed, side: Mapping[str, str | wlsh.Field] = SIDE) -> wlsh.Index:
    metrics = {**dict.fromkeys(workloads.FIELDS, "cosine"), **side}
    return wlsh.Index.build(workloads.by_field(work.arena.base) | work.table, metrics)


def rescoring(work: Mixed, data: Path) -> Iterator[Contender]:
    """SymphonyQG's list by the embeddings alone, ranked again with the side costs. Its setting is the list's length."""

    def prepare(index: Any, queries: np.ndarray, k: int, depth: int) -> Callable[[], np.ndarray]:
        def search() -> np.ndarray:
            ids, distances = index.search(queries, depth, depth, num_threads=1)
            ids = np.minimum(ids, len(work.arena.base) - 1)
            return np.take_along_axis(ids, np.argpartition(distances + work.side_costs(ids), k - 1)[:, :k], axis=1)

        return search

    for recipe, _, index in peers.symphony_indexes(work.arena, peers.cache_for(work.arena, data)):
        yield Contender("rescored", recipe, 0, 0, peers.ladder(K, 10240), partial(prepare, index))


def quickest(contenders: Iterator[Contender], work: Workload, radii: np.ndarray) -> duel.Tuned | None:
    tuned = filter(None, (duel.tune(contender, work, radii, K, GOAL) for contender in contenders))
    return min(tuned, key=duel.Tuned.seconds, default=None)


def compare(data: Path, side: Mapping[str, str | wlsh.Field], text: Mixed, cases: Sequence[Mixed]) -> None:
    """Prints how an index with these `side` fields does on `cases`, beside its search of the `text` alone."""
    index, cache = build(text, side), peers.cache_for(text.arena, data)
    radii = text.radii(index, K)
    alone = [
        quickest(each, text, radii)
        for each in (iter([duel.contender(index, text)]), peers.symphony_qg(text.arena, cache))
    ]
    rows, leads = [], []
    for work in cases:
        radii, few = work.radii(index, K), work.first(FEW)
        ours = duel.tune(duel.contender(index, work), work, radii, K, GOAL)
        passing = None if work.dearest is None else work.table["price"] <= work.dearest
        bitmap = None if passing is None else quickest(peers.ivf_pq(work.arena, cache, passing), few, radii[:FEW])
        sides = [ours, *alone, quickest(rescoring(few, data), few, radii[:FEW]), bitmap]
        counts = np.array([len(work.queries)] * 3 + [FEW] * 2)
        turns = counts / np.array([[side.seconds() if side else np.nan for side in sides] for _ in range(duel.TURNS)])
        speeds, ratios = np.median(turns, axis=0), np.median(turns[:, :1] / turns[:, 1:3], axis=0)
        default = work.recall(index.search(k=K, **work.asked)[1], radii)
        usual = [None if np.isnan(speed) else speed for speed in speeds[3:]]
        rows.append([work.name, speeds[0], *(f"{ratio:.2f}" for ratio in ratios), *usual, f"{default:.3f}"])
        leads.append(ratios[1])
        print(rows[-1], file=sys.stderr)
    header = ["Beside the embeddings", "wlsh", "Over itself on them alone", "Over SymphonyQG on them alone"]
    print(report.table([*header, "SymphonyQG, rescored", "faiss, with a bitmap", "Default recall"], rows))
    print(f"The geometric mean over SymphonyQG is {statistics.geometric_mean(leads):.2f}.")


def main(data: Path) -> None:
    text, *cases = load(data)
    compare(data, SIDE, text, cases)


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
