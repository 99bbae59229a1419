"""faiss's indexes, each tuned over its own parameters."""

import itertools
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import faiss
import numpy as np

K = 10

# Returns the ids for a slice of the queries.
Search = Callable[[slice], np.ndarray]


@dataclass
class Workload:
    """A data set, and the weights of each query."""

    name: str
    base: np.ndarray
    queries: np.ndarray
    weights: np.ndarray

    def __post_init__(self) -> None:
        norms = self.base**2
        self.radii = np.empty(len(self.queries))
        for start in range(0, len(self.queries), 100):
            rows = slice(start, start + 100)
            squares = self.weights[rows] ** 2
            rough = squares @ norms.T - 2 * (squares * self.queries[rows]) @ self.base.T
            nearest = np.argpartition(rough, 5 * K, axis=1)[:, : 5 * K]
            self.radii[rows] = np.sort(self.distances(rows, nearest), axis=1)[:, K - 1]

    def distances(self, rows: slice, ids: np.ndarray) -> np.ndarray:
        gaps = (self.base[ids] - self.queries[rows, None]) * self.weights[rows, None]
        return np.einsum("qkd,qkd->qk", gaps, gaps)

    def recall(self, ids: np.ndarray) -> float:
        """The recall of `ids`, which answer the first queries. Ties count, and faiss's -1 for no result does not."""
        rows = slice(0, len(ids))
        found = (self.distances(rows, ids) <= self.radii[rows, None] * (1 + 1e-5)) & (ids >= 0)
        return float(found.mean())

    def measure(self, search: Search, count: int = 1000, batch: bool = True) -> dict[str, float]:
        """Recall, and the best of three speeds on one thread."""
        faiss.omp_set_num_threads(1)
        rows = slice(0, count)
        recall = self.recall(np.vstack([search(slice(i, i + 1)) for i in range(count)]))
        single = min(timed(lambda: [search(slice(i, i + 1)) for i in range(count)]) for _ in range(3))
        point = {"recall": recall, "qps": count / single}
        if batch:
            point["batch_qps"] = count / min(timed(lambda: search(rows)) for _ in range(3))
        return point


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def built(cache: Path, name: str, recipe: str, data: np.ndarray, build_ef: int = 0) -> tuple[Any, dict[str, Any]]:
    """A faiss index and what it cost. Building takes minutes, so it is kept in `cache`."""
    path = cache / f"{name}-{recipe}.faiss"
    if not path.with_suffix(".json").exists():
        faiss.omp_set_num_threads(2)
        start = time.process_time()
        index: Any = faiss.index_factory(data.shape[1], recipe)
        if build_ef:
            index.hnsw.efConstruction = build_ef
        if "IVF" in recipe:
            index.cp.max_points_per_centroid = 64
        index.train(data)
        index.add(data)
        cost = {"recipe": recipe, "build_cpu_s": time.process_time() - start}
        faiss.write_index(index, str(path))
        path.with_suffix(".json").write_text(json.dumps(cost | {"bytes": path.stat().st_size / len(data)}))
    return faiss.read_index(str(path)), json.loads(path.with_suffix(".json").read_text())


def searcher(index: Any, queries: np.ndarray) -> Search:
    return lambda rows: index.search(queries[rows], K)[1]


def flat(work: Workload) -> dict[str, float]:
    index = faiss.IndexFlatL2(work.base.shape[1])
    index.add(work.base * work.weights[0])
    return work.measure(searcher(index, work.queries * work.weights), count=30, batch=False)


def hnsw_for_one(work: Workload, cache: Path) -> Iterator[dict[str, Any]]:
    """Built for the one weight vector that all queries of `work` share."""
    for recipe, build_ef in [("HNSW16", 40), ("HNSW32", 80)]:
        index, cost = built(cache, work.name, recipe, work.base * work.weights[0], build_ef)
        search = searcher(index, work.queries * work.weights)
        for index.hnsw.efSearch in [10, 14, 20, 28, 40, 56, 80, 112, 160]:
            point = cost | work.measure(search)
            yield point
            if point["recall"] >= 0.985:
                break


def refined(work: Workload, cache: Path, codes: str, rows: str, factor: int) -> tuple[Any, Any]:
    """The index `codes`, and the same with `factor` times the results re-ranked by the index `rows`."""
    coarse, fine = (built(cache, work.name, recipe, work.base * work.weights[0])[0] for recipe in [codes, rows])
    index = faiss.IndexRefine(coarse, fine)
    index.k_factor = factor
    return coarse, index


def ivf_pq_for_one(work: Workload, cache: Path) -> Iterator[dict[str, Any]]:
    """IVF-PQ fast scan, refined by f32 or by 8-bit rows, for the one weight vector of `work`."""
    data, (count, dim) = work.base * work.weights[0], work.base.shape
    refiners = [built(cache, work.name, recipe, data) for recipe in ["Flat", "SQ8"]]
    lists = [256, 512] if count < 200_000 else [1024, 4096]
    for cells, width in itertools.product(lists, [2, 4]):
        coarse, cost = built(cache, work.name, f"IVF{cells},PQ{dim // width}x4fs", data)
        for (rows, rows_cost), factor in itertools.product(refiners, [2, 4, 6, 8] if width == 2 else [3, 4, 16, 24]):
            index = faiss.IndexRefine(coarse, rows)
            index.k_factor = factor
            search = searcher(index, work.queries * work.weights)
            facts = {
                "recipe": f"{cost['recipe']},Refine({rows_cost['recipe']}) x{factor}",
                "parts": [cost["recipe"], rows_cost["recipe"], factor],
                "bytes": cost["bytes"] + rows_cost["bytes"],
                "build_cpu_s": cost["build_cpu_s"] + rows_cost["build_cpu_s"],
            }
            for probes in bracket(work, coarse, search):
                coarse.nprobe = probes
                yield facts | {"probes": probes} | work.measure(search)


def bracket(work: Workload, coarse: Any, search: Search) -> list[int]:
    """Numbers of probes around recall 0.95, or none if this refinement never gets there."""
    probes, rows = [2, 3, 4, 5, 6, 8, 11, 16, 22, 32, 45, 64, 90, 128, 180], slice(0, 1000)
    faiss.omp_set_num_threads(2)
    for i, coarse.nprobe in enumerate(probes):
        if work.recall(search(rows)) >= 0.95:
            return probes[max(i - 1, 0) : i + 1]
    return []


def hnsw_for_all(work: Workload, cache: Path) -> Iterator[dict[str, Any]]:
    """One unweighted graph, over-fetched and then re-ranked by each query's weights."""
    index, cost = built(cache, f"{work.name}-unweighted", "HNSW16", work.base, 40)

    def point(fetch: int) -> dict[str, Any]:
        def search(rows: slice) -> np.ndarray:
            ids = index.search(work.queries[rows], fetch)[1]
            return np.take_along_axis(ids, np.argpartition(work.distances(rows, ids), K, axis=1)[:, :K], axis=1)

        index.hnsw.efSearch = fetch
        return cost | work.measure(search, count=200, batch=False)

    for measured in map(point, [16, 32, 64, 128, 256, 512, 1024, 2048]):
        yield measured
        if measured["recall"] >= 0.97:
            return
