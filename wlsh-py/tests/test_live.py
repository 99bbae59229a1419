"""An index that keeps changing: updates, look-ups, appending saves, and what a removal leaves in the file."""

import os
import struct
import subprocess
import sys
import textwrap
import warnings

import numpy as np
import pandas as pd
import pytest

import wlsh

METRIC = {"text": "cosine", "price": "l1", "brand": "category"}

needs_unix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs signals and fork")


def items(count, seed=0):
    rng = np.random.default_rng(seed)
    brands = rng.choice(["acme", "zenith", "orbit"], count)
    return {"text": rng.normal(size=(count, 40)).astype("f4"), "price": rng.random(count), "brand": brands}


@pytest.fixture
def index():
    return wlsh.Index.build(items(2000), METRIC, ids=[f"sku-{row}" for row in range(2000)])


def sections(path):
    """Those of the base."""
    data = path.read_bytes()
    entries = struct.iter_unpack("<44sIQQ", data[slice(*struct.unpack_from("<QQ", data, 16))])
    return {name.rstrip(b"\0").decode(): data[start : start + size] for name, _, start, size in entries}


def run(program, folder):
    """A fault may be a hang or a signal, so the program runs apart."""
    prelude = "import os, threading\nimport numpy as np\nimport wlsh\nrng = np.random.default_rng(0)\n"
    command = [sys.executable, "-W", "ignore", "-c", prelude + textwrap.dedent(program)]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=120).split()


def test_update_changes_some_fields_and_keeps_the_rest(index):
    before = index.get("sku-3")
    index.update({"price": 70.0}, "sku-3")
    index.update(pd.DataFrame({"brand": ["novel", None]}), ["sku-3", "sku-4"])
    after = index.get("sku-3")
    assert (after["price"], after["brand"], index.get("sku-4")["brand"], len(index)) == (70, "novel", None, 2000)
    np.testing.assert_array_equal(after["text"], before["text"])
    assert list(index.search({"price": 71.0}, k=1)[1]) == ["sku-3"]
    assert list(index.search({"text": -before["text"]}, k=2, where={"brand": "novel"})[1]) == ["sku-3", None]


@pytest.mark.parametrize(
    ("data", "ids", "error", "words"),
    [
        ({"price": [1.0, 2.0]}, ["sku-1", "absent"], KeyError, "absent"),
        ({"price": [1.0, 2.0]}, ["sku-1", "sku-1"], ValueError, "sku-1"),
        ({"price": [1.0, 2.0]}, ["sku-1"], ValueError, "number of ids"),
        ({"price": [1.0, np.inf]}, ["sku-1", "sku-2"], ValueError, "price"),
        ({"cost": [1.0]}, ["sku-1"], ValueError, "cost"),
        ({"text": np.ones((1, 3))}, ["sku-1"], ValueError, "text"),
    ],
)
def test_a_refused_update_changes_nothing(index, tmp_path, data, ids, error, words):
    index.save(tmp_path / "before")
    with pytest.raises(error, match=words):
        index.update(data, ids)
    index.save(tmp_path / "after")
    assert (tmp_path / "before").read_bytes() == (tmp_path / "after").read_bytes()


def test_update_takes_the_named_columns_of_plain_points():
    index = wlsh.Index.build(np.arange(12, dtype="u1").reshape(4, 3), columns="abc")
    index.update({"c": [0.5, -1], "a": [300, 7]}, [2, 0])
    assert index.get_many([0, 1, 2]).tolist() == [[7, 1, -1], [3, 4, 5], [300, 7, 0.5]]
    with pytest.raises(ValueError, match="upsert"):
        index.update(np.ones((1, 3)), [0])
    with pytest.raises(ValueError, match="no column 'd'"):
        index.update({"d": 1}, 0)


def test_a_changed_price_neither_moves_nor_relinks_a_point(tmp_path):
    rng, count = np.random.default_rng(1), 16_000
    waves = rng.normal(size=(8, 384))
    data = {name: np.sin(0.9 * rng.normal(size=(count, 8)) @ waves).astype("f4") for name in ("text", "image")}
    index = wlsh.Index.build(data | {"price": rng.random(count)}, {"text": "cosine", "image": "cosine", "price": "l1"})
    index.save(tmp_path / "before")
    index.update({"price": np.full(3000, 0.5)}, range(3000))
    index.save(tmp_path / "after")
    before, after = sections(tmp_path / "before"), sections(tmp_path / "after")
    assert [before[name] == after[name] for name in ("links.targets", "ids", "points")] == [True, True, False]


def test_an_upsert_warns_only_if_it_erases_a_field(index):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        index.upsert({"price": 1.0}, "new")
        index.upsert({"price": 2.0}, "new")
        index.upsert(items(1), ["sku-1"])
    with pytest.warns(UserWarning, match="erases 'text'.*`update`") as caught:
        index.upsert({"price": 3.0}, "sku-1")
    assert caught[0].filename == __file__
    assert index.get("sku-1")["brand"] is None


def test_get_many_keeps_the_order_of_the_ids(index):
    index.add({"price": 5.0}, ids="new")
    found, data = index.get_many(["sku-9", "new", "sku-2", "sku-9"]), items(2000)
    assert found["brand"].tolist() == [data["brand"][9], None, data["brand"][2], data["brand"][9]]
    assert found["price"].tolist() == [data["price"][9], 5, data["price"][2], data["price"][9]]
    np.testing.assert_array_equal(found["text"][1:3], [np.full(40, np.nan), data["text"][2]])
    assert index.get_many([])["text"].shape == (0, 40)
    with pytest.raises(KeyError, match="absent"):
        index.get_many(["sku-1", "absent"])


def test_in_answers_for_anything(index):
    plain = wlsh.Index.build(np.eye(3))
    index.remove("sku-1")
    plain.remove(1)
    assert ["sku-0" in index, 0 in plain, np.uint8(2) in plain] == [True] * 3
    strangers = ["sku-1", 1, -1, 2**64, 0.5, None, [0], "0", b"\xff", "\ud800", np.nan, object()]
    assert [each for each in strangers if each in index or each in plain] == []
    assert 0 not in index


def test_a_save_appends_and_leaves_readers_alone(index, tmp_path):
    path = tmp_path / "index"
    index.save(path)
    before, reader, writer = path.read_bytes(), wlsh.Index.load(path), wlsh.Index.load(path)
    writer.update({"brand": "novel"}, "sku-1")
    writer.remove("sku-2")
    writer.save(path)
    after = path.read_bytes()
    assert after[64:].startswith(before[64:])
    assert len(after) < len(before) + 4096

    reader.check()
    reopened = wlsh.Index.load(path)
    assert ("sku-2" in reader, "sku-2" in reopened, reopened.get("sku-1")["brand"]) == (True, False, "novel")
    with pytest.raises(RuntimeError, match="index"):
        reader.save(path)


def test_removed_and_refused_rows_leave_no_trace(index, tmp_path):
    path = tmp_path / "index"
    index.add({"brand": "secret-label"}, ids="secret-id")
    index.save(path)
    assert b"secret-label" in path.read_bytes()
    index.remove("secret-id")
    index.rebuild()
    with pytest.raises(ValueError, match="sku-1"):
        index.add({"brand": ["secret-too", "acme"]}, ids=["secret-as-well", "sku-1"])
    with pytest.raises(ValueError, match="price"):
        index.update({"brand": "secret-again", "price": np.inf}, "sku-1")
    index.save(path)
    assert b"secret" not in path.read_bytes()


def test_a_rebuild_fits_ranges_again():
    index = wlsh.Index.build({"size": [0.0, 10.0]}, "gower")
    assert index.rebuild_advice() is None
    index.update({"size": 40.0}, 1)
    assert "ranges" in index.rebuild_advice()
    assert index.search({"size": 0.0}, k=2)[0][1] == pytest.approx(4)
    index.rebuild()
    assert index.rebuild_advice() is None
    assert index.search({"size": 0.0}, k=2)[0][1] == pytest.approx(1)


@needs_unix
def test_a_file_that_is_cut_short_raises(tmp_path):
    program = """
        wlsh.Index.build(rng.random((2000, 40))).save("index")
        index, point = wlsh.Index.load("index"), np.ones(40)
        os.truncate("index", 0)
        for use in len, lambda i: i.search(point), lambda i: i.search([point] * 2), lambda i: 1 in i, lambda i: i.get(1):
            try:
                use(index)
            except Exception as error:
                print("index" in str(error))
    """
    assert run(program, tmp_path) == ["True"] * 5


@needs_unix
def test_searches_return_during_a_rebuild(tmp_path):
    """A forked child is told if the index was being updated, so forks before and after the searches prove it."""
    program = """
        data = rng.random((30_000, 32), dtype="f4")
        index = wlsh.Index.build(data[:200], links=False)
        index.add(data[200:])

        def is_updating():
            if (child := os.fork()) == 0:
                try:
                    len(index)
                except RuntimeError:
                    os._exit(1)
                os._exit(0)
            return os.waitpid(child, 0)[1] != 0

        def overlaps():
            rebuild = threading.Thread(target=index.rebuild)
            rebuild.start()
            while rebuild.is_alive() and not is_updating():
                pass
            assert index.search(data[5], k=1, exact=True)[1][0] == 5
            index.search(data[:4], k=1)
            did_overlap = is_updating()
            rebuild.join()
            return did_overlap

        print(any(overlaps() for _ in range(20)))
    """
    assert run(program, tmp_path) == ["True"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_forked_child_does_not_keep_the_lock(tmp_path):
    program = """
        import fcntl, time

        index = wlsh.Index.build(rng.random((2000, 40)))
        index.save("index")
        index.remove(1)
        with open("index") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            save = threading.Thread(target=index.save, args=["index"])
            save.start()
            # The save has opened the file, and waits for its lock.
            while sum(os.path.realpath(f"/proc/self/fd/{fd}") == os.path.realpath("index") for fd in range(99)) < 2:
                time.sleep(0.001)
            reading, writing = os.pipe()
            if os.fork() == 0:
                os.close(writing)
                os.read(reading, 1)
                os._exit(0)
            fcntl.flock(file, fcntl.LOCK_UN)
            save.join()
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        print(len(wlsh.Index.load("index")))
    """
    assert run(program, tmp_path) == ["1999"]
