"""A collection beside embedded databases, on 100,000 of lexicon: databases.py DATA.

One call has one query and returns ten texts. Each side is tuned to a measured recall of 0.95, and the sides take turns.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import lancedb
import numpy as np
import pandas as pd
import pyarrow as pa
import qdrant_edge as qdrant
import remote
import report
import zvec

import wlsh

ROWS, QUERIES, K, RECALL, BATCH = 100_000, 300, 10, 0.95, 1000
BEAMS = [10, 12, 14, 17, 20, 24, 28, 34, 40, 48, 56, 68, 80, 96, 128, 160, 224, 320, 512]

# From a query, the dearest price if there is one, and an effort, to the id and the text of each hit.
Search = Callable[[np.ndarray, float | None, Any], list[tuple[int, str]]]


def by_wlsh(path: Path, rows: pd.DataFrame) -> Search:
    if not path.exists():
        wlsh.Collection.create(path, {"vector": wlsh.Field("cosine", dim=512), "price": "l1"}).upsert(rows)
    shop = wlsh.Collection.open(path)

    def search(query: np.ndarray, dearest: float | None, recall: float) -> list[tuple[int, str]]:
        where = None if dearest is None else {"price": {"$lte": dearest}}
        hits = shop.search({"vector": query}, K, where=where, select=["text"], recall=recall)
        return [(hit.record["id"], hit.record["text"]) for hit in hits]

    return search


def by_qdrant(path: Path, rows: pd.DataFrame, is_quantised: bool) -> Search:
    if not path.exists():
        path.mkdir()
        config = qdrant.EdgeConfig(
            qdrant.EdgeVectorParams(512, qdrant.Distance.Dot),
            on_disk_payload=False,
            hnsw_config=qdrant.HnswIndexConfig(m=16, ef_construct=128, full_scan_threshold=10_000),
            quantization_config=qdrant.ScalarQuantizationConfig(qdrant.ScalarType.Int8) if is_quantised else None,
            optimizers=qdrant.EdgeOptimizersConfig(default_segment_number=1),
        )
        shard = qdrant.EdgeShard.create(str(path), config)
        shard.update(qdrant.UpdateOperation.create_field_index("price", qdrant.PayloadSchemaType.Float))
        for first in range(0, ROWS, BATCH):
            part = rows[first : first + BATCH].itertuples()
            points = [qdrant.Point(own.id, own.vector.tolist(), {"text": own.text, "price": own.price}) for own in part]
            shard.update(qdrant.UpdateOperation.upsert_points(points))
        shard.optimize()
        shard.close()
    shard = qdrant.EdgeShard.load(str(path))

    def search(query: np.ndarray, dearest: float | None, beam: int) -> list[tuple[int, str]]:
        where = (
            None
            if dearest is None
            else qdrant.Filter([qdrant.FieldCondition("price", range=qdrant.RangeFloat(lte=dearest))])
        )
        rescoring = qdrant.QuantizationSearchParams(rescore=True, oversampling=min(beam / K, 2))
        params = qdrant.SearchParams(hnsw_ef=beam, quantization=rescoring)
        request = qdrant.SearchRequest(
            qdrant.Query.Nearest(query.tolist()), K, filter=where, params=params, with_payload=True
        )
        return [(hit.id, hit.payload["text"]) for hit in shard.search(request)]  # type: ignore[index, misc]

    return search


def by_zvec(path: Path, rows: pd.DataFrame, precision: Any) -> Search:
    if not path.exists():
        price = zvec.FieldSchema("price", zvec.DataType.DOUBLE, index_param=zvec.InvertIndexParam(True))
        graph = zvec.HnswIndexParam(zvec.MetricType.IP, m=16, ef_construction=128, quantize_type=precision)
        vector = zvec.VectorSchema("vector", zvec.DataType.VECTOR_FP32, 512, graph)
        schema = zvec.CollectionSchema("lexicon", [price, zvec.FieldSchema("text", zvec.DataType.STRING)], vector)
        new = zvec.create_and_open(str(path), schema)
        for first in range(0, ROWS, BATCH):
            part = rows[first : first + BATCH].itertuples()
            new.insert(
                [
                    zvec.Doc(str(own.id), vectors={"vector": own.vector}, fields={"text": own.text, "price": own.price})
                    for own in part
                ]
            )
        new.optimize()
        del new
    shop = zvec.open(str(path), zvec.CollectionOption(read_only=True))

    def search(query: np.ndarray, dearest: float | None, beam: int) -> list[tuple[int, str]]:
        wanted = zvec.Query("vector", vector=query, param=zvec.HnswQueryParam(ef=beam))
        hits = shop.query(wanted, topk=K, filter=dearest and f"price <= {dearest}", output_fields=["text"])  # type: ignore[arg-type]
        return [(int(hit.id), hit.fields["text"]) for hit in hits]

    return search


def by_lance(path: Path, rows: pd.DataFrame) -> Search:
    if not path.exists():
        vectors = pa.FixedSizeListArray.from_arrays(np.concatenate(rows["vector"]), 512)
        whole = pa.Table.from_pandas(rows.drop(columns="vector")).append_column("vector", vectors)
        new = lancedb.connect(path).create_table("lexicon", whole)
        new.create_index("dot", index_type="IVF_HNSW_SQ", num_partitions=1, m=16, ef_construction=128)
        new.create_scalar_index("price")
    table = lancedb.connect(path).open_table("lexicon")

    def search(query: np.ndarray, dearest: float | None, beam: int) -> list[tuple[int, str]]:
        builder: Any = table.search(query)
        wanted = builder.distance_type("dot").ef(beam).limit(K).select(["id", "text", "_distance"])
        hits = (wanted if dearest is None else wanted.where(f"price <= {dearest}")).to_arrow()
        return list(zip(hits["id"].to_pylist(), hits["text"].to_pylist(), strict=True))

    return search


def compared(sides: dict[str, Search], queries: np.ndarray, scores: np.ndarray, dearest: float | None) -> list[Any]:
    """Each side's microseconds a query, or None if it never reaches the recall. Rows that fail the filter score least."""
    least = -np.partition(-scores, K - 1)[:, K - 1] - 1e-6

    def answers(search: Search, effort: float) -> list[list[tuple[int, str]]]:
        return [search(query, dearest, effort) for query in queries]

    def found(search: Search, effort: float) -> float:
        hits = enumerate(answers(search, effort))
        return sum(scores[row, id] >= least[row] for row, own in hits for id, _ in own) / K / len(queries)

    calls = {}
    for name, search in sides.items():
        efforts = [remote.least_recall(partial(found, search), RECALL)] if name == "wlsh" else BEAMS
        if (effort := next((own for own in efforts if found(search, own) >= RECALL), None)) is not None:
            calls[name] = partial(answers, search, effort)
    times = dict(zip(calls, 1e6 * report.in_turns(list(calls.values())) / len(queries), strict=True))
    return [*map(times.get, sides), f"{min(times[name] for name in times if name != 'wlsh') / times['wlsh']:.1f}"]


def grouped(path: Path, rows: pd.DataFrame, queries: np.ndarray) -> list[list[Any]]:
    """Each document has 1 to 20 chunks, which lie round a row of lexicon at a cosine of about 0.9."""
    rng = np.random.default_rng(0)
    docs = np.repeat(np.arange(ROWS), rng.integers(1, 21, ROWS))[:ROWS]
    if not path.exists():
        chunks = np.stack(rows["vector"].to_numpy()[docs]) + rng.normal(0, 0.5 / 512**0.5, (ROWS, 512)).astype("f4")
        fields: dict[str, str | wlsh.Field] = {"vector": wlsh.Field("cosine", dim=512), "doc": "category"}
        wlsh.Collection.create(path, fields).upsert(rows.assign(vector=list(chunks), doc=docs, key=docs))
    shop = wlsh.Collection.open(path)

    def answers(key: str | None, exact: bool = False) -> list[wlsh.Hits]:
        return [shop.search({"vector": query}, K, group_by=key, select=["text"], exact=exact) for query in queries]

    def recall(key: str | None) -> float:
        pairs = zip(answers(key), answers(key, exact=True), strict=True)
        return float(np.mean([hit.distance <= truth[-1].distance for hits, truth in pairs for hit in hits]))

    keys = {"No groups": None, "By a field": "doc", "By a stored key": "key"}
    recalls, times = list(map(recall, keys.values())), report.in_turns([partial(answers, key) for key in keys.values()])
    each = zip(keys, times, recalls, strict=True)
    return [[name, 1e6 * time / len(queries), f"{time / times[0]:.1f}", f"{found:.3f}"] for name, time, found in each]


def main(data: Path) -> None:
    vectors, queries = (
        np.load(data / f"lexicon-{part}.npy", mmap_mode="r")[:count] / np.float32(2**0.5)
        for part, count in [("base", ROWS), ("queries", QUERIES)]
    )
    rows = pd.read_parquet(data / "lexicon-base.parquet", columns=["text", "price"])[:ROWS]
    rows, folder = rows.assign(id=range(ROWS), vector=list(vectors)), data / "peers" / "databases"
    folder.mkdir(parents=True, exist_ok=True)
    zvec.init(query_threads=1)
    sides = {
        "wlsh": by_wlsh(folder / "wlsh", rows),
        "Qdrant Edge": by_qdrant(folder / "qdrant", rows, False),
        "with int8": by_qdrant(folder / "qdrant-int8", rows, True),
        "zvec, fp16": by_zvec(folder / "zvec-fp16", rows, zvec.QuantizeType.FP16),
        "zvec, int8": by_zvec(folder / "zvec-int8", rows, zvec.QuantizeType.INT8),
        "LanceDB": by_lance(folder / "lance", rows),
    }
    scores, lines = queries @ vectors.T, []
    for share in [1, 0.1, 0.01]:
        dearest = float(rows["price"].quantile(share))
        passing = np.where(rows["price"] <= dearest, scores, -np.inf)
        lines.append([f"{share:.0%}", *compared(sides, queries, passing, None if share == 1 else dearest)])
    print(report.table(["Rows that pass", *(f"{name}, µs" for name in sides), "wlsh over the fastest"], lines))
    print(report.table(["Chunks", "µs", "Over no groups", "Default recall"], grouped(folder / "chunks", rows, queries)))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
