"""The kind `text`: words are found whatever their case, accents and endings, and in scripts without spaces."""

import json

import dask.dataframe
import numpy as np
import pandas as pd
import pytest
from wlsh.dask import ShardedIndex

import wlsh

OTHERS = ["plain filler", "ไข่ม้วน", "แก้วน้ำ", "कम पानी", "京の東"]
TEXTS = ["Garden chairs", "A chair for the garden", "Crème jug", "creme of the crop", "", None, "東京の家具"]
ENGLISH = {"body": wlsh.Field("text", language="english")}


def found(texts, query, language=None):
    index = wlsh.Index.build({"t": texts}, {"t": wlsh.Field("text", language=language, missing="exclude")})
    distances, ids = index.search({"t": query}, len(texts))
    return ids[distances < 0].tolist()


@pytest.mark.parametrize(
    ("text", "query", "language"),
    [
        ("women's boots", "women\u2019s", None),
        ("Tisch\u00adlampe", "Tischlampe", None),
        ("İpek halı", "ipek", None),
        ("İpek halı", "HALI", "turkish"),
        ("ＵＳＢ cable", "usb", None),
        ("of\ufb01ce chair", "office", None),
        ("crème jug", "creme", None),
        ("creme jug", "CRE\u0300ME", None),
        ("my résumé", "resume", "english"),
        ("Łódź", "lodz", None),
        ("Straße", "STRASSE", None),
        ("Oakly™ desk", "oakly", None),
        ("report_2021_final_budget.pdf", "budget", None),
        ("reads sys.argv first", "argv", None),
        ("كِتَاب", "كتاب", None),
        ("שָׁלוֹם", "שלום", None),
        ("काम करो", "काम", None),
        ("도서관에 갔다", "도서관", None),
        ("東京タワーへ", "東京", None),
        ("iPhone手机壳", "iphone", None),
        ("โต๊ะไม้สำหรับห้องครัวขนาดใหญ่", "ไม้", None),
        ("ซื้อรถใหม่", "รถ", None),
        ("garden chairs", "chair", "english"),
        ("die Häuser", "Haus", "de"),
        ("красные стулья", "красный", "russian"),
    ],
)
def test_a_word_is_found_as_people_type_it(text, query, language):
    assert found([*OTHERS, text], query, language)[:1] == [len(OTHERS)]


def test_the_exact_spelling_comes_first():
    assert found(["má", "ma", "mà"], "ma") == [1, 0, 2]
    assert found(["má", "ma", "mà"], "mà") == [2, 0, 1]
    assert found(["chair", "chairs", "stool"], "chairs", "english") == [1, 0]
    assert found(["chair", "chairs"], "chair") == [0]


def test_the_terms_that_files_hold_are_pinned():
    index = wlsh.Index.build({"body": ["Generously RÉSUMÉS, 東京 รถไฟ"]}, ENGLISH)
    terms = {word for word, _ in index._native.statistics("body")[2]}
    words = {"generously", "~generous", "résumés", "~resume", "~resum"}
    assert terms == words | {"東", "京", "東京", "รถ", "ถไ", "ไฟ", "รถไ", "ถไฟ"}


def test_what_get_returns_can_be_added_again_and_the_language_is_saved(tmp_path):
    wlsh.Index.build({"body": TEXTS}, ENGLISH).save(tmp_path / "i")
    index = wlsh.Index.load(tmp_path / "i")
    assert index.info()["fields"]["body"]["language"] == "english"
    assert index.get(0)["body"] == {"garden": 1, "chairs": 1}
    copy = wlsh.Index.build(index.get_many(index.ids()), ENGLISH)
    for query in "chair gardens", "京", "creme":
        np.testing.assert_allclose(copy.search({"body": query}, 6)[0], index.search({"body": query}, 6)[0])
    assert index.search({"body": "stool"}, 1)[0] == 0
    assert index.add({"body": "Stools"}) == index.search({"body": "stool"}, 1)[1]


def test_match_goes_by_stems_and_explain_names_the_words():
    shop = wlsh.Collection.create(None, ENGLISH)
    shop.upsert({"id": id, "body": text} for id, text in enumerate(TEXTS))
    assert [record["id"] for record in shop.scan(where={"body": {"$match": "gardens chair"}})] == [0, 1]
    assert shop.count(where={"body": {"$match": "garden shed"}}) == 0
    parts = shop.explain({"body": "chair, creme"}, [0, 2, 4], words=True)
    assert parts["words", "body"].tolist() == [["chairs"], ["crème"], []]
    assert (parts["body"] < 0).tolist() == [True, True, False]

    index = wlsh.Index.build({"a": ["Oak desk", "Oak"], "b": ["tin", "oak"]}, "bm25")
    parts = index.explain({"a": ["desk oak", "pine"]}, [[0, 1], [0, -1]], words=True)
    assert parts["words", "a"].tolist() == [[["desk", "oak"], ["oak"]], [[], None]]


def test_the_command_and_dask_agree_with_one_index(command, tmp_path, threads):
    frame = pd.DataFrame({"id": range(4), "body": TEXTS[:4]})
    frame.to_parquet(tmp_path / "t.parquet")
    expected, ids = wlsh.Index.build(frame, ENGLISH).search({"body": "chairs creme"}, 4)
    for sharded in (
        ShardedIndex.build(dask.dataframe.from_pandas(frame, npartitions=2), ENGLISH),
        ShardedIndex.from_parquet(tmp_path / "t.parquet", ENGLISH),
    ):
        np.testing.assert_allclose(sharded.search({"body": "chairs creme"}, 4)[0], expected)

    command("build", "t.parquet", "-o", "i", "--field", "body=text,language=english")
    (tmp_path / "q.csv").write_text("body\nchairs creme\n")
    hits = list(map(json.loads, command("query", "i", "q.csv", "--json", "--explain-words").stdout.splitlines()))
    np.testing.assert_allclose([hit["distance"] for hit in hits], expected)
    assert [hit["words_body"] for hit in hits] == [[["chairs"], ["chair"], ["crème"], ["creme"]][id] for id in ids]
    assert command("query", "i", "q.csv", "--explain-words").stdout.startswith("query,rank,id,distance,words_body\n")


@pytest.mark.parametrize(
    ("values", "field", "message"),
    [
        (["a"], wlsh.Field("text", language="klingon"), "no stemmer.*english"),
        (["a"], wlsh.Field("bm25", language="english"), "only the metric text"),
        (["a", 1984], "text", "item 1 is the value 1984"),
        ([object()], "text", "type object"),
    ],
)
def test_refusals_name_their_cause(values, field, message):
    with pytest.raises((TypeError, ValueError), match=message):
        wlsh.Index.build({"t": values}, {"t": field})
