"""BM25 alone on lexicon's million texts, beside tantivy: keywords.py DATA.

It searches the index that scale.py leaves, or builds it. Both sides take one query a call, as text, and return the best ten.
"""

import re
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import report
import scale
import tantivy

K = 10


def peer(data: Path) -> tantivy.Index:
    schema = tantivy.SchemaBuilder().add_text_field("text", index_option="freq").build()
    folder = data / "peers" / "lexicon-tantivy"
    folder.mkdir(parents=True, exist_ok=True)
    index = tantivy.Index(schema, str(folder))
    if not index.searcher().num_docs:
        # One thread with memory for all makes one segment, which is the quickest to search.
        writer = index.writer(2_000_000_000, 1)
        for text in pd.read_parquet(data / "lexicon-base.parquet", columns=["text"]).text:
            writer.add_document(tantivy.Document(text=text))
        writer.commit()
        writer.wait_merging_threads()
        index.reload()
    return index


def main(data: Path) -> None:
    ours, theirs, rows = scale.Side(data, "this").opened(scale.MILLION), peer(data), []
    searcher, queries = theirs.searcher(), pd.read_parquet(data / "lexicon-queries.parquet")

    def by_wlsh(texts: list[str]) -> None:
        for text in texts:
            ours.search({"text": text}, K)

    def by_tantivy(texts: list[str]) -> None:
        for text in texts:
            searcher.search(theirs.parse_query(text, ["text"]), K, count=False)

    for kind, column in [("Headwords", "headword"), ("Whole texts", "text")]:
        # With nothing that tantivy would take for an operator.
        texts = list(filter(None, (" ".join(re.findall(r"\w+", text.lower())) for text in queries[column])))
        times = 1e6 * np.asarray(report.in_turns([partial(by_wlsh, texts), partial(by_tantivy, texts)])) / len(texts)
        rows.append([kind, *times, f"{times[1] / times[0]:.2f}"])
    print(report.table(["Queries", "wlsh, µs", "tantivy, µs", "wlsh's speed over tantivy's"], rows))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
