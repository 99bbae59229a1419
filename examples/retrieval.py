"""Retrieval over chunked documents: wlsh's own manual. Run it as `retrieval.py [QUESTION]`."""

import re
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np

import wlsh

DIM = 256


def embed(text: str) -> np.ndarray:
    """Counts hashed runs of four letters, so that this needs no download. Put your own model here."""
    runs = [zlib.crc32(text[at : at + 4].lower().encode()) % DIM for at in range(len(text))]
    return np.sqrt(np.bincount(runs, minlength=DIM), dtype=np.float32)


def index_page(manual: wlsh.Collection, page: Path) -> None:
    """Replaces the page's chunks. No search, in any process, sees it without them."""
    chunks = [chunk for chunk in re.split(r"\n\n+", page.read_text(encoding="utf-8")) if len(chunk) > 80]
    with manual.transaction():
        manual.delete(where={"page": page.name})
        manual.upsert(
            {"id": f"{page.name}#{number}", "meaning": embed(chunk), "body": chunk, "page": page.name, "number": number}
            for number, chunk in enumerate(chunks)
        )


def ask(manual: wlsh.Collection, question: str, after: str | None = None) -> wlsh.Hits:
    """The best chunk of each of three pages, by meaning and words in one sum."""
    query = {"meaning": embed(question), "body": question}
    return manual.search(query, 3, {"body": 0.05}, group_by="page", select=["page", "body"], after=after)


def main(question: str = "How do several worker processes share one file?") -> None:
    with tempfile.TemporaryDirectory() as folder:
        fields = {
            "meaning": wlsh.Field("cosine", dim=DIM),
            "body": wlsh.Field("text", language="english"),
            "page": wlsh.Field("category"),
        }
        manual = wlsh.Collection.create(Path(folder, "manual.wlsh"), fields)
        for page in sorted(Path(__file__).parents[1].glob("docs/*.md")):
            index_page(manual, page)

        first = ask(manual, question)
        for hit in first + ask(manual, question, after=first.cursor):
            print(f"{hit.record['page']:16} {hit.distance:6.2f}  {' '.join(hit.record['body'].split())[:90]}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
