import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import wlsh

LINE = np.arange(6.0)[:, None]
TEXTS = ["a7", "b9", "", "007", "é 名", "7"]
ORIGINS = [[0], [0], [0]]


def found(index, queries=ORIGINS, **options):
    return index.search(queries, 2, **options)[1].tolist()


@pytest.mark.parametrize(
    "form",
    [
        list,
        iter,
        np.array,
        lambda texts: np.array([text.encode() for text in texts]),
        pd.Index,
        pd.Series,
        pd.Categorical,
        lambda texts: pd.DataFrame({"id": texts}),
        pl.Series,
        pa.array,
    ],
)
@pytest.mark.filterwarnings("ignore:filter is a column")
def test_text_ids(form, tmp_path):
    index = wlsh.Index.build(LINE, ids=form(TEXTS))
    index.save(tmp_path / "index")
    for copy in [index, wlsh.Index.load(tmp_path / "index"), pickle.loads(pickle.dumps(index))]:
        assert copy.search([0], 7)[1].tolist() == [*TEXTS, None]
        assert copy.ids().tolist() == sorted(TEXTS)
        assert found(copy, [0], filter=form(["7", "unknown", "b9"])) == ["b9", "7"]


def test_updates_by_text():
    index = wlsh.Index.build(LINE, ids=TEXTS)
    assert index.add([9], "new").tolist() == ["new"]
    index.remove("a7")
    index.upsert([[20], [21]], ["b9", "newer"])
    index.add(np.empty((0, 1)), [])
    index.remove([])
    assert (len(index), index.get("b9").tolist()) == (7, [20])
    assert [ids.tolist() for ids in index.search_radius([[20], [50], [9]], 1)[1]] == [["b9", "newer"], [], ["new"]]
    empty = wlsh.Index.build(np.empty((0, 1)))
    empty.upsert([1], "first")
    assert found(empty, [0]) == ["first", None]


def test_upsert_changes_all_or_nothing():
    index = wlsh.Index.build(LINE)
    index.upsert([[10], [11]], [0, 9])
    with pytest.raises(ValueError, match="row 1"):
        index.upsert([[5], [np.nan]], [0, 1])
    assert [index.get(id)[0] for id in index.ids()] == [10, 1, 2, 3, 4, 5, 11]


@pytest.mark.parametrize("ids", [list(range(6)), TEXTS])
@pytest.mark.parametrize(
    "form",
    [
        list,
        pd.Series,
        lambda lists: pd.DataFrame({"seen": lists}),
        pl.Series,
        pa.array,
        lambda lists: map(set, lists),
        lambda lists: [np.array(each) for each in lists],
    ],
)
def test_a_list_for_each_query(ids, form):
    index, none = wlsh.Index.build(LINE, ids=ids), -1 if ids[0] == 0 else None
    lists = [[ids[0], ids[2], ids[5]], [], [ids[1]]]
    assert found(index, filter=form(lists)) == [[ids[0], ids[2]], [none, none], [ids[1], none]]
    assert found(index, exclude=form(lists)) == [[ids[1], ids[3]], [ids[0], ids[1]], [ids[0], ids[2]]]
    assert found(index, filter=form(lists), exclude=ids[0]) == [[ids[2], ids[5]], [none, none], [ids[1], none]]
    assert found(index, filter=ids[1:4], exclude=form(lists)) == [[ids[1], ids[3]], ids[1:3], ids[2:4]]
    within = index.search_radius(ORIGINS, 1, exclude=form(lists))[1]
    assert [each.tolist() for each in within] == [[ids[1]], ids[:2], [ids[0]]]


@pytest.mark.parametrize("ids", [list(range(6)), TEXTS])
def test_results_can_be_given_back_with_their_filling(ids):
    index = wlsh.Index.build(LINE, ids=ids)
    seen = index.search(ORIGINS, 2, filter=[ids[:2], ids[1:2], []])[1]
    assert found(index, exclude=seen) == [ids[2:4], [ids[0], ids[2]], ids[:2]]
    assert found(index, filter=seen.tolist()) == seen.tolist()


def test_matrices_and_flat_lists():
    index = wlsh.Index.build(LINE)
    for matrix in [np.array, pd.DataFrame]:
        assert found(index, filter=matrix([[0, 1], [2, 3], [5, 4]])) == [[0, 1], [2, 3], [4, 5]]
    assert found(index, LINE[:3], exclude=np.arange(3)[:, None]) == [[1, 2], [0, 2], [1, 3]]
    assert found(index, exclude=[0, 1, 99]) == found(index, exclude=np.array([[0, 1]])) == [[2, 3]] * 3
    for flat in [{4, 5}, np.array([4, 5, -1]), list(np.array([4, 5, -1])), [np.array(4), np.array(5)], [4, 5, 2**63]]:
        assert found(index, filter=flat) == [[4, 5]] * 3
    assert found(index, filter=[]) == found(index, filter=np.empty((3, 0))) == [[-1, -1]] * 3
    assert found(index, np.empty((0, 1)), filter=np.empty((0, 2), int)) == []
    with pytest.warns(UserWarning, match="one list for all"):
        assert found(index, filter=np.argwhere(LINE[:, 0] > 3)) == [[4, 5]] * 3


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda numbers, _: found(numbers, filter=[[1], [2]]), ValueError, "2 lists.* 3 queries"),
        (lambda numbers, _: found(numbers, [0], exclude=np.ones((2, 2), int)), ValueError, "2 lists"),
        (lambda numbers, _: found(numbers, filter=np.ones((3, 1, 1), int)), ValueError, "shape"),
        (lambda numbers, _: found(numbers, filter=[[1], 2, [3]]), TypeError, "for query 1"),
        (lambda numbers, _: found(numbers, filter=[[True], [], []]), TypeError, "flatnonzero"),
        (lambda numbers, _: found(numbers, exclude=[1.5]), TypeError, "item 0 is 1.5"),
        (lambda numbers, _: found(numbers, exclude="1"), TypeError, "are integers"),
        (lambda numbers, _: numbers.add([1], ["a"]), TypeError, "are integers"),
        (lambda numbers, _: numbers.upsert([[1], [2]], [1, 1]), ValueError, "row 1"),
        (lambda numbers, _: numbers.remove(pd.DataFrame({"row": [0], "id": [5]})), ValueError, "pass one column"),
        (lambda _, texts: found(texts, filter=[0]), TypeError, "are text"),
        (lambda _, texts: texts.remove(0), TypeError, "are text"),
        (lambda _, texts: texts.get(0), TypeError, "are text"),
        (lambda _, texts: texts.add([1]), TypeError, "need `ids`"),
        (lambda _, texts: texts.add([1], "a7"), ValueError, "a7"),
        (lambda _, texts: texts.remove(["a7", "nobody"]), KeyError, "nobody"),
        (lambda _, texts: texts.get("nobody"), KeyError, "nobody"),
        (lambda *_: wlsh.Index.build(LINE[:2], ids=["a", 1]), TypeError, "item 1 is 1"),
        (lambda *_: wlsh.Index.build(LINE[:2], ids=pd.Series(["a", None])), TypeError, "item 1 is missing"),
    ],
)
def test_errors(call, kind, words):
    indexes = wlsh.Index.build(LINE), wlsh.Index.build(LINE, ids=TEXTS)
    with pytest.raises(kind, match=words):
        call(*indexes)
    assert [len(index) for index in indexes] == [6, 6]
