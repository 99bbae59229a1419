"""Builds from batches, merges that are put off, and recovery."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import wlsh

METRIC = {"meaning": "cosine", "text": "bm25", "tags": "tags", "price": "l1", "brand": "category"}
FLAGS = [f"--field={name}={metric}" for name, metric in METRIC.items()] + ["--id-column", "sku"]


def items(count, dim=24):
    rng = np.random.default_rng(0)
    columns = {
        "sku": [f"sku-{row}" for row in range(count)],
        "meaning": list(rng.normal(size=(count, dim)).astype("f4")),
        "text": [f"w{row % 7} w{row // 3}" for row in range(count)],
        "tags": [[f"t{(row + i) % 5}" for i in range(row % 3)] for row in range(count)],
        "price": rng.integers(99, size=count) + np.arange(count) // (count // 2) / 10,
        "brand": [None if row % 9 == 0 else f"b{row // 100}" for row in range(count)],
    }
    return pd.DataFrame(columns)


def points(index):
    def plain(value):
        return value.tolist() if isinstance(value, np.ndarray) else value

    return {sku: {name: plain(value) for name, value in index.get(sku).items()} for sku in index.ids()}


def test_batches_give_the_same_index(tmp_path):
    frame = items(900)
    frame.to_parquet(tmp_path / "items.parquet")
    expected = wlsh.Index.build(frame, METRIC, ids=frame.sku)
    for batches in [
        (frame[first : first + 250] for first in range(0, 900, 250)),
        pl.read_parquet(tmp_path / "items.parquet").iter_slices(400),
        pq.ParquetFile(tmp_path / "items.parquet").iter_batches(300),
    ]:
        assert points(wlsh.Index.build_from(batches, METRIC, ids=frame.sku, folder=tmp_path)) == points(expected)
    assert [path.name for path in tmp_path.iterdir()] == ["items.parquet"]


def test_ids_may_grow_with_the_batches():
    matrix, ids = np.random.default_rng(0).random((600, 40), "f4"), []

    def batches():
        for first in range(0, 600, 200):
            ids.extend(range(1000 + first, 1200 + first))
            yield matrix[first : first + 200]

    streamed = wlsh.Index.build_from(batches(), "l1", ids=ids)
    assert streamed._native.to_bytes() == wlsh.Index.build(matrix, "l1", ids=range(1000, 1600))._native.to_bytes()


def test_bad_batches_are_named():
    rows = np.ones((4, 3))
    for batches, kind, words in [
        ([], ValueError, "no batches"),
        (rows, TypeError, "Index.build"),
        ({"a": rows}, TypeError, "Index.build"),
        ([rows, np.ones((4, 2))], ValueError, "expected 3 values"),
        ([rows, rows * [1, np.nan, 1]], ValueError, "row 4, column 1"),
    ]:
        with pytest.raises(kind, match=words):
            wlsh.Index.build_from(batches)


@pytest.mark.parametrize("writer", ["one group", "groups", "polars", "folder"])
def test_the_command_reads_a_large_table_in_batches(command, tmp_path, writer):
    frame, path = items(900, 700), tmp_path / "items.parquet"
    if writer == "polars":
        pl.from_pandas(frame).write_parquet(path)
    elif writer == "folder":
        path.mkdir()
        for part in range(2):
            frame[450 * part : 450 * (part + 1)].to_parquet(path / f"part.{part}.parquet")
    else:
        frame.to_parquet(path, row_group_size=130 if writer == "groups" else None)
    notes = [command("build", path, "-o", size, "--memory", size, *FLAGS).stderr for size in (32, 2000)]
    assert ["in batches" in each for each in notes] == [True, False]
    assert (tmp_path / "32").read_bytes() == (tmp_path / "2000").read_bytes()


def write_vectors(path, matrix):
    count, dim = matrix.shape
    frame = pd.DataFrame({"vector": list(matrix), "key": [f"k{row}" for row in range(count)]})
    match path.suffix:
        case ".npy":
            np.save(path, matrix)
        case ".npz":
            np.savez_compressed(path, matrix)
        case ".fbin":
            path.write_bytes(np.array([count, dim], "<u4").tobytes() + matrix.tobytes())
        case ".fvecs":
            np.c_[np.full(count, dim, "<i4").view("<f4"), matrix].tofile(path)
        case ".csv" | ".gz":
            pd.DataFrame(matrix, index=frame.key).add_prefix("c").to_csv(path)
        case ".glove":
            pd.DataFrame(matrix, index=frame.key).to_csv(path, sep=" ", header=False)
        case ".parquet":
            frame.to_parquet(path)
        case _:
            path.mkdir()
            for part, rows in enumerate([slice(10), slice(10, 20), slice(20, 600), slice(600, None)]):
                frame[rows].to_parquet(path / f"part.{part}.parquet")
    return [] if path.suffix in (".npy", ".npz", ".fbin", ".fvecs") else ["--id-column", "key"]


@pytest.mark.parametrize(
    "name", ["p.npy", "p.npz", "p.fbin", "p.fvecs", "p.csv", "p.csv.gz", "p.glove", "p.parquet", "p"]
)
def test_the_command_reads_vectors_in_batches(command, tmp_path, name):
    matrix = np.random.default_rng(0).normal(size=(900, 100)).astype("f4")
    flags = ["--metric", "l2", "--ratio", 3, *write_vectors(tmp_path / name, matrix)]
    notes = [command("build", name, "-o", size, "--memory", size, *flags).stderr for size in (1, 2000)]
    assert ["in batches" in each for each in notes] == [True, False]
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2000").read_bytes()

    matrix[800, 7] = np.inf
    write_vectors(path := tmp_path / f"bad-{name}", matrix)
    errors = [
        command("build", path, "-o", "bad", "--memory", size, *flags, succeeds=False).stderr for size in (1, 2000)
    ]
    assert errors[0].endswith(errors[1]) and "inf" in errors[1]


def test_the_command_reads_a_table_of_text_in_batches(command, tmp_path):
    frame = items(2000, 40)
    frame.assign(meaning=frame.meaning.map(np.ndarray.tolist)).to_csv(tmp_path / "items.csv", index=False)
    notes = [command("build", "items.csv", "-o", size, "--memory", size, *FLAGS).stderr for size in (2, 2000)]
    assert ["in batches" in each for each in notes] == [True, False]
    assert points(wlsh.Index.load(tmp_path / "2")) == points(wlsh.Index.load(tmp_path / "2000"))


def test_a_field_that_starts_with_gaps_is_built_all_the_same(command, tmp_path):
    frame = items(900, 700).assign(late=[None] * 800 + [np.ones(3)] * 100)
    frame.to_parquet(tmp_path / "items.parquet")
    for size in (32, 2000):
        command("build", "items.parquet", "-o", size, "--memory", size, "--field=late=l2", *FLAGS)
    assert (tmp_path / "32").read_bytes() == (tmp_path / "2000").read_bytes()


def test_a_fault_in_a_later_batch_is_placed(command, tmp_path):
    frame = items(900, 700)
    frame.at[800, "meaning"] = np.full(700, np.inf, "f4")
    frame.to_parquet(tmp_path / "items.parquet")
    done = command("build", "items.parquet", "-o", "index", "--memory", 32, *FLAGS, succeeds=False)
    assert "row 800" in done.stderr and not (tmp_path / "index").exists()


def test_merges_can_be_put_off():
    matrix = np.random.default_rng(0).random((1500, 40))
    index = wlsh.Index.build(matrix[:1000])
    index.defer_maintenance()
    index.add(matrix[1000:])
    assert index.needs_maintenance() and index.search(matrix[1200], 1)[1].tolist() == [1200]
    index.maintain()
    assert not index.needs_maintenance() and index.search(matrix[1200], 1)[1].tolist() == [1200]
    index.defer_maintenance(False)
    index.add(matrix[:500])
    assert not index.needs_maintenance()


def test_the_command_recovers_the_saves_before_damage(command, tmp_path):
    matrix, path, ends = np.random.default_rng(0).random((2000, 40)), tmp_path / "index", []
    index = wlsh.Index.build(matrix, ids=[f"id{row}" for row in range(2000)])
    index.save(path)
    for name in ["kept", "damaged", "=lost()"]:
        index.add(matrix[:1], [name])
        index.remove([f"id{len(ends)}"])
        index.save(path)
        ends.append(path.stat().st_size)
    damaged = bytearray(path.read_bytes())
    damaged[ends[0] + 64] ^= 1
    path.write_bytes(damaged)

    assert "wlsh recover" in command("info", "index", succeeds=False).stderr
    command("recover", "index", "-o", "index", succeeds=False)
    done = command("recover", "index", "-o", "mended")
    assert (
        done.stdout.split() == ["id,lost", "'=lost(),write", "id2,removal"] and "lost the last 2 saves" in done.stderr
    )
    mended = wlsh.Index.load(tmp_path / "mended")
    assert [name in mended for name in ("kept", "damaged", "id0", "id1")] == [True, False, False, True]
    assert path.read_bytes() == damaged
