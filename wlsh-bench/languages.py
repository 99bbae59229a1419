"""The nDCG@10 of BM25 on XQuAD, where each question should find its paragraph, beside tantivy: languages.py XQUAD_ZIP."""

import json
import sys
import zipfile
from collections.abc import Iterable

import numpy as np
import report
import tantivy

import wlsh

K = 10
# Each language's file, and its stemmer or else the sizes of tantivy's n-grams.
LANGUAGES: dict[str, tuple[str, str | tuple[int, int]]] = {
    "Arabic": ("ar", "arabic"),
    "German": ("de", "german"),
    "English": ("en", "english"),
    "Thai": ("th", (3, 3)),
    "Turkish": ("tr", "turkish"),
    "Chinese": ("zh", (1, 2)),
}


def by_wlsh(texts: list[str], questions: list[str], field: wlsh.Field) -> list[list[int]]:
    return wlsh.Index.build({"text": texts}, {"text": field}).search({"text": questions}, K, exact=True)[1].tolist()


def by_tantivy(texts: list[str], questions: list[str], cut: str | tuple[int, int]) -> Iterable[list[int]]:
    tokenizer = tantivy.Tokenizer.simple() if isinstance(cut, str) else tantivy.Tokenizer.ngram(*cut)
    steps = tantivy.TextAnalyzerBuilder(tokenizer).filter(tantivy.Filter.lowercase())
    analyser = (steps.filter(tantivy.Filter.stemmer(cut)) if isinstance(cut, str) else steps).build()
    builder = tantivy.SchemaBuilder().add_text_field("text", tokenizer_name="own")
    schema = builder.add_integer_field("row", stored=True).build()
    index = tantivy.Index(schema)
    index.register_tokenizer("own", analyser)
    writer = index.writer(num_threads=1)
    for row, text in enumerate(texts):
        writer.add_document(tantivy.Document(text=text, row=row))
    writer.commit()
    index.reload()
    searcher = index.searcher()
    for question in questions:
        terms = [tantivy.Query.term_query(schema, "text", word) for word in analyser.analyze(question)]
        query = tantivy.Query.boolean_query([(tantivy.Occur.Should, term) for term in terms])
        yield [searcher.doc(address)["row"][0] for _, address in searcher.search(query, K).hits]


def scores(squad: bytes, cut: str | tuple[int, int]) -> list[float]:
    paragraphs = [own for article in json.loads(squad)["data"] for own in article["paragraphs"]]
    texts = [own["context"] for own in paragraphs]
    rows = [row for row, own in enumerate(paragraphs) for _ in own["qas"]]
    questions = [each["question"] for own in paragraphs for each in own["qas"]]

    def ndcg(found: Iterable[list[int]]) -> float:
        pairs = zip(rows, found, strict=True)
        return float(np.mean([1 / np.log2(ids.index(row) + 2) if row in ids else 0 for row, ids in pairs]))

    fields = wlsh.Field("text", language=cut if isinstance(cut, str) else None), wlsh.Field("bm25")
    return [*(ndcg(by_wlsh(texts, questions, field)) for field in fields), ndcg(by_tantivy(texts, questions, cut))]


def main(path: str) -> None:
    with zipfile.ZipFile(path) as archive:
        names = {name.split(".")[-2]: name for name in archive.namelist() if name.endswith(".json")}
        table = np.array([scores(archive.read(names[code]), cut) for code, cut in LANGUAGES.values()]).T
    sides = zip(["`text`", "`bm25`", "tantivy"], table, strict=True)
    lines = [[name, *(f"{score:.3f}" for score in (*own, own.mean()))] for name, own in sides]
    print(report.table(["", *LANGUAGES, "Mean"], lines))


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
