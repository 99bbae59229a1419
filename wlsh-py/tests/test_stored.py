"""Texts that are kept and given back, and never ranked by."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import wlsh

TEXTS = ["Oak  desk, 'NA'", "crème\n\U0001f600", None, "NA", "x" * 70_000]


@pytest.mark.parametrize("dim", [2, 32])
@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_they_come_back_and_change_no_answer(dim, frame, tmp_path):
    rng = np.random.default_rng(0)
    items = {"meaning": rng.standard_normal((500, dim)).tolist(), "price": rng.random(500), "body": TEXTS * 100}
    metric = {"meaning": "cosine", "price": "l1"}
    bare = wlsh.Index.build({name: items[name] for name in metric}, metric)
    wlsh.Index.build(frame(items), metric | {"body": "stored"}).save(tmp_path / "index")
    index = wlsh.Index.load(tmp_path / "index")
    assert index.get_many(range(5))["body"].tolist() == TEXTS

    wanted = {name: items[name][:20] for name in metric}
    found, expected = (each.search(wanted, exact=True) for each in (index, bare))
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_array_equal(index.search(wanted | {"body": ["oak"] * 20}, exact=True), expected)
    assert set(index.search({"price": 0.5}, where={"body": {"$exists": False}})[1] % 5) == {2}
    assert index.search({"body": "oak"}, 1)[1] == -1

    index.update({"body": ["", "new"]}, [0, 2])
    index.update({"price": 2}, 1)
    index.save(tmp_path / "index")
    assert wlsh.Index.load(tmp_path / "index").get_many(range(3))["body"].tolist() == ["", TEXTS[1], "new"]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_command_keeps_them(suffix, command, tmp_path):
    frame = pd.DataFrame({"price": range(5), "body": TEXTS})
    getattr(frame, f"to_{suffix}")(tmp_path / f"items.{suffix}", index=False)
    command("build", f"items.{suffix}", "-o", "index", "--field", "price=l1", "--field", "body=stored")
    assert wlsh.Index.load(tmp_path / "index").get_many(range(5))["body"].tolist() == TEXTS


def test_lists_are_refused():
    with pytest.raises(ValueError, match='"body" has lists, which the metric stored does not take'):
        wlsh.Index.build({"body": [["a"], ["b", "c"]]}, {"body": "stored"})
