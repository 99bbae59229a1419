#!/usr/bin/env python3
"""Learn the weights of two embeddings and BM25 on SciFact (Wadden et al., 2020), and judge them on other claims.

    pip install wlsh numpy pandas huggingface_hub onnxruntime 'tokenizers<1'
    scifact.py DATA ZIP

ZIP holds corpus_train.csv, claims_train.csv and claims_validation.csv. The papers that a claim cites are its relevant
ones. Titles, abstracts and claims are embedded by all-MiniLM-L6-v2 with 8-bit weights, at up to 256 tokens, on one
thread. That takes a few minutes, and is kept in the folder DATA.
"""

import ast
import sys
import time
import zipfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from make_use_datasets import MODEL, embed, onnx_encoder

import wlsh

METRIC = {"title": "cosine", "abstract": "cosine", "text": "bm25"}
MOST_TOKENS = 256
# Reciprocal rank fusion: the usual constant, and the length of each field's list.
FUSION, FUSED = 60, 100

Columns = dict[str, Any]
Claims = tuple[Columns, list[list[int]]]


def embedded(texts: list[str], cache: Path) -> np.ndarray:
    if not cache.exists():
        np.save(cache, embed(texts, MODEL, onnx_encoder(MODEL, threads=1), MOST_TOKENS))
    return np.load(cache)


def papers(data: Path, archive: zipfile.ZipFile) -> tuple[Columns, list[int]]:
    table = pd.read_csv(archive.open("corpus_train.csv"))
    titles = table["title"].tolist()
    # A cell is a printed array of sentences. With no commas between them, they parse as one string.
    abstracts = ["".join(ast.literal_eval(cell.replace("\n", " ' ' "))) for cell in table["abstract"]]
    return {
        "title": embedded(titles, data / "scifact-titles.npy"),
        "abstract": embedded(abstracts, data / "scifact-abstracts.npy"),
        "text": [f"{title} {abstract}" for title, abstract in zip(titles, abstracts, strict=True)],
    }, table["doc_id"].tolist()


def claims(data: Path, archive: zipfile.ZipFile, split: str) -> Claims:
    table = pd.read_csv(archive.open(f"claims_{split}.csv")).drop_duplicates("id")
    texts = table["claim"].tolist()
    vectors = embedded(texts, data / f"scifact-{split}.npy")
    relevant = [[int(id) for id in cell.strip("[]").split()] for cell in table["cited_doc_ids"]]
    return {"title": vectors, "abstract": vectors, "text": texts}, relevant


def ndcg(found: list[list[int]], relevant: list[list[int]]) -> float:
    gains = 1 / np.log2(np.arange(2, 12))
    pairs = zip(found, map(set, relevant), strict=True)
    return float(np.mean([gains @ [id in own for id in ids[:10]] / gains[: len(own)].sum() for ids, own in pairs]))


def fused(rankings: tuple[list[int], ...]) -> list[int]:
    scores: dict[int, float] = defaultdict(float)
    for ids in rankings:
        for rank, id in enumerate(ids, 1):
            scores[id] += 1 / (FUSION + rank)
    return sorted(scores, key=lambda id: -scores[id])


def main(data: Path, archive: zipfile.ZipFile) -> None:
    columns, ids = papers(data, archive)
    (training, cited), (queries, relevant) = (claims(data, archive, split) for split in ("train", "validation"))
    index = wlsh.Index.build(columns, METRIC, ids=ids)
    start = time.perf_counter()
    fit = index.fit_weights(training, cited)
    print(f"{fit}, in {time.perf_counter() - start:.1f} s\n\n| Weights | nDCG@10 | Routes |\n|---|--:|---|")

    def report(name: str, weights: dict[str, float] | None, **options: Any) -> None:
        stats: list[wlsh.Stats] = []
        found = index.search(queries, 10, weights, stats=stats, **options)[1].tolist()
        routes = Counter(each.route for each in stats).most_common()
        shares = ", ".join(f"{route} {count / len(stats):.0%}" for route, count in routes)
        print(f"| {name} | {ndcg(found, relevant):.3f} | {shares} |")

    alone = {name: {other: float(other == name) for other in METRIC} for name in METRIC}
    for name, weights in alone.items():
        report(f"Only {name}", weights)
    rankings = [index.search(queries, FUSED, weights)[1].tolist() for weights in alone.values()]
    print(f"| Rank fusion | {ndcg(list(map(fused, zip(*rankings, strict=True))), relevant):.3f} | |")
    report("Weights of 1", None)
    report("Equal shares", None, weight_convention="relative")
    report("Learnt", fit.weights)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    main(Path(sys.argv[1]), zipfile.ZipFile(sys.argv[2]))
