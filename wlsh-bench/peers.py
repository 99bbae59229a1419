"""SymphonyQG, faiss's IVF-PQ and ScaNN, each in a few configurations. Builds are slow, so they are cached."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import faiss
import numpy as np
import rabitqlib
import scann
from workloads import Arena


@dataclass
class Contender:
    """An index with one setting that trades speed for recall."""

    family: str
    recipe: str
    build_cpu_s: float
    bytes_a_point: float
    # Rising effort.
    settings: Sequence[float]
    # From queries, k and a setting, a call that returns the ids on one thread. What is done first is not timed.
    prepare: Callable[[np.ndarray, int, Any], Callable[[], np.ndarray]]


def ladder(first: int, last: int) -> list[int]:
    return sorted({round(step) for step in np.geomspace(first, last, round(3 * np.log2(last / first)) + 1)})


def cached(path: Path, points: int, build: Callable[[], Any], save: Callable[[Any, str], object]) -> list[float]:
    """Builds the index at `path` unless it is there, and returns its CPU seconds and its bytes a point."""
    facts = path.with_name(path.name + ".json")
    if not facts.exists():
        start = time.process_time()
        index = build()
        seconds = time.process_time() - start
        save(index, str(path))
        size = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
        facts.write_text(json.dumps([seconds, size / points]))
    return list(json.loads(facts.read_text()))


def _padded(rows: np.ndarray) -> np.ndarray:
    """SymphonyQG takes no fewer than 64 coordinates."""
    return np.pad(rows, [(0, 0), (0, 64 - rows.shape[1])]) if rows.shape[1] < 64 else rows


def symphony_indexes(arena: Arena, cache: Path) -> Iterator[tuple[str, list[float], Any]]:
    """With f32 rows, and where rows are long, with 8-bit ones too. Each comes with its recipe and its costs."""
    count, dim = arena.base.shape

    metric: Literal["ip", "l2"] = "ip" if arena.inner_product else "l2"

    def build(bits: int) -> Any:
        index = rabitqlib.SymqgIndex(max(dim, 64), nbits=bits, metric=metric, seed=0)
        index.add(_padded(arena.peer_base))
        return index

    for bits in [32, 8] if dim > 256 else [32]:
        path = cache / f"symphony-{bits}"
        costs = cached(path, count, partial(build, bits), rabitqlib.SymqgIndex.save)
        yield f"{bits}-bit rows", costs, rabitqlib.SymqgIndex.load(path)


def symphony_qg(arena: Arena, cache: Path) -> Iterator[Contender]:
    def prepare(index: Any, queries: np.ndarray, k: int, breadth: int) -> Callable[[], np.ndarray]:
        queries = _padded(queries)
        return lambda: index.search(queries, k, breadth, num_threads=1)[0]

    for recipe, (seconds, size), index in symphony_indexes(arena, cache):
        yield Contender("SymphonyQG", recipe, seconds, size, ladder(10, 2560), partial(prepare, index))


def ivf_pq(arena: Arena, cache: Path, passing: np.ndarray | None = None) -> Iterator[Contender]:
    """Fast scan, with several numbers of candidates refined by f32 rows. Only the `passing` rows may be results."""
    count, dim = arena.base.shape
    metric = faiss.METRIC_INNER_PRODUCT if arena.inner_product else faiss.METRIC_L2
    rows = faiss.IndexFlat(dim, metric)
    rows.add(arena.peer_base)
    bitmap = None if passing is None else np.packbits(passing, bitorder="little")

    def build(recipe: str) -> Any:
        index: Any = faiss.index_factory(dim, recipe, metric)
        index.cp.max_points_per_centroid = 64
        index.train(arena.peer_base)
        index.add(arena.peer_base)
        return index

    def prepare(codes: Any, factor: int, queries: np.ndarray, k: int, probes: int) -> Callable[[], np.ndarray]:
        index: Any = faiss.IndexRefine(codes, rows)

        def search() -> np.ndarray:
            faiss.omp_set_num_threads(1)
            # faiss's stubs lack the forms of these that take arrays and keywords.
            untyped: Any = faiss
            selector = None if bitmap is None else untyped.IDSelectorBitmap(bitmap)
            lists = untyped.SearchParametersIVF(nprobe=probes, sel=selector)
            params = untyped.IndexRefineSearchParameters(k_factor=factor, base_index_params=lists)
            return index.search(queries, k, params=params)[1]

        return search

    # Pixels move together, so they can share wider codes. Short rows need narrower ones.
    width = 4 if arena.name == "fashion" else 1 if dim < 64 else 2
    recipe = f"IVF{256 if count < 100_000 else 1024},PQ{dim // width}x4fs"
    seconds, size = cached(cache / recipe, count, partial(build, recipe), faiss.write_index)
    codes = faiss.read_index(str(cache / recipe))
    for factor in [2, 4, 8]:
        name = f"{recipe}, {factor}k refined"
        yield Contender("IVF-PQ", name, seconds, size + 4 * dim, ladder(2, 1024), partial(prepare, codes, factor))


def scann_tree(arena: Arena, cache: Path) -> Iterator[Contender]:
    count = len(arena.base)
    leaves = 2 * round(count**0.5)

    def build() -> Any:
        measure = "dot_product" if arena.inner_product else "squared_l2"
        builder = scann.scann_ops_pybind.builder(arena.peer_base, 10, measure)
        builder = builder.tree(leaves, leaves // 20, training_sample_size=40 * leaves)
        threshold = 0.2 if arena.inner_product else float("nan")
        builder = builder.score_ah(2, anisotropic_quantization_threshold=threshold, training_sample_size=20_000)
        return builder.reorder(100).build()

    def save(index: Any, path: str) -> None:
        Path(path).mkdir(exist_ok=True)
        index.serialize(path)

    def prepare(factor: int, queries: np.ndarray, k: int, probes: int) -> Callable[[], np.ndarray]:
        return lambda: index.search_batched(queries, k, factor * k, probes)[0]

    seconds, size = cached(cache / "scann", count, build, save)
    index = scann.scann_ops_pybind.load_searcher(str(cache / "scann"))
    for factor in [4, 12, 36]:
        name = f"{leaves} leaves, {factor}k reordered"
        yield Contender("ScaNN", name, seconds, size, ladder(2, 256), partial(prepare, factor))


def cache_for(arena: Arena, data: Path) -> Path:
    cache = data / "peers" / f"{arena.name}-{'dot' if arena.metric == 'dot' else 'l2'}"
    cache.mkdir(parents=True, exist_ok=True)
    return cache


def contenders(arena: Arena, data: Path) -> Iterator[Contender]:
    for peer in [symphony_qg, ivf_pq, scann_tree]:
        yield from peer(arena, cache_for(arena, data))
