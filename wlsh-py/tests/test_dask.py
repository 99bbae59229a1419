import os
import runpy
import signal
import sys
import time
from collections import Counter
from pathlib import Path

import dask.array
import dask.dataframe
import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
import scipy.sparse
from distributed import Client, LocalCluster
from wlsh.dask import ShardedIndex

import wlsh

RNG = np.random.default_rng(0)
# Few distinct values, so that there are ties across shards.
DATA, QUERIES = RNG.integers(0, 4, (3001, 6)).astype("f4"), RNG.integers(0, 4, (30, 6))
WEIGHTS = RNG.integers(1, 4, (30, 6))
NAMES, TEXTS = list("abcdef"), np.array([f"p{row}" for row in range(3001)])
FRAME = pd.DataFrame(DATA, columns=NAMES)
EXPECTED = wlsh.Index.build(DATA, "l1").search(QUERIES, 10, WEIGHTS, exact=True)


@pytest.fixture(scope="module")
def client():
    with (
        # On a busy machine, the cluster would give up on a worker that is slow to restart.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def build(client, **options):
    client.wait_for_workers(2, timeout=120)
    return ShardedIndex.build(dask.array.from_array(DATA, chunks=(700, 3)), "l1", client=client, **options)


def assert_exact(index, weights=WEIGHTS):
    np.testing.assert_array_equal(index.search(QUERIES, 10, weights, exact=True), EXPECTED)


def test_every_shard_keeps_a_calibration(client, tmp_path):
    data, queries = np.split(np.random.default_rng(1).random((2450, 40)), [2400])
    index = ShardedIndex.build(data, client=client, shards=2, links=False)
    with pytest.raises(ValueError, match="dimension"):
        index.calibrate(queries[:, :3])
    index.calibrate(queries)
    index.save(tmp_path)
    assert [wlsh.Index.load(path).info()["calibration_queries"] for path in tmp_path.glob("*.wlsh")] == [50, 50]
    index.calibrate(queries[:20])
    assert [info["calibration_queries"] for info in index._on_shards(wlsh.Index.info)] == [20, 20]
    assert index.search(data[:3], 1)[1].tolist() == [[0], [1], [2]]


def test_exact_answers_survive_a_worker_killed_between_batches(client):
    index = build(client)
    assert_exact(index)
    holders = {worker for workers in client.who_has(index._shards).values() for worker in workers}
    assert len(holders) == 2
    os.kill(client.run(os.getpid)[holders.pop()], signal.SIGKILL)
    assert_exact(index)


def test_exact_answers_survive_a_worker_killed_during_a_batch(client, tmp_path):
    index, marker = build(client), tmp_path / "killed"

    def arm():
        search = wlsh.Index._answers

        def die_once(*arguments):
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                return search(*arguments)
            os.kill(os.getpid(), signal.SIGKILL)

        wlsh.Index._answers = die_once

    client.run(arm)
    assert_exact(index)
    assert marker.exists()


def test_shards_are_ordinary_files_and_a_missing_one_is_an_error(client, tmp_path):
    index = build(client, weights=WEIGHTS, shards=3)
    index.save(tmp_path)
    index.save(tmp_path)
    files = sorted(tmp_path.glob("*.wlsh"))
    shards = [wlsh.Index.load(file) for file in files]
    assert np.concatenate([shard.ids() for shard in shards]).tolist() == list(range(3001))
    assert len({shard.info()["tables"] for shard in shards}) == 1 and shards[0].info()["tables"] > 0

    loaded = ShardedIndex.load(tmp_path, client=client)
    assert_exact(loaded)
    # At this confidence, a false alarm has probability 3e-8.
    assert (loaded.search(QUERIES, 10, WEIGHTS, ratio=1.5, confidence=1 - 1e-9)[0] <= 1.5 * EXPECTED[0]).all()
    assert loaded.search(QUERIES[0], 3, filter=[3000])[1].tolist() == [3000, -1, -1]
    files[1].unlink()
    with pytest.raises(FileNotFoundError):
        ShardedIndex.load(tmp_path, client=client)


def test_parquet_files(client, tmp_path):
    for i, part in enumerate(np.array_split(DATA, 3)):
        table = pyarrow.table({"name": ["x"] * len(part), "head": list(part[:, :5]), "tail": part[:, 5]})
        pyarrow.parquet.write_table(table, tmp_path / f"{i}.parquet")
    assert_exact(ShardedIndex.from_parquet(tmp_path, "l1", columns=["head", "tail"], client=client))
    with pytest.warns(UserWarning, match=r"lists in 'head', without \['tail'\]"):
        assert ShardedIndex.from_parquet(tmp_path, client=client).search(DATA[0, :5], 1)[0] == 0
    with pytest.raises(ValueError, match="name.*`columns`"):
        ShardedIndex.from_parquet(tmp_path, columns="name", client=client)


def write(path, columns, **options):
    path.parent.mkdir(exist_ok=True)
    pyarrow.parquet.write_table(pyarrow.table(columns), path, **options)


def test_parts_from_dask_come_in_natural_order_without_their_index(client, tmp_path):
    dask.dataframe.from_pandas(FRAME, npartitions=12).to_parquet(tmp_path)
    index = ShardedIndex.from_parquet(tmp_path, "l1", client=client)
    assert_exact(index, pd.DataFrame(WEIGHTS, columns=NAMES)[NAMES[::-1]])


@pytest.mark.filterwarnings("error::UserWarning")
def test_hive_folders_ids_and_structs_beside_an_embedding(client, tmp_path):
    for year, rows in zip([9, 10], np.array_split(np.arange(3001), 2), strict=True):
        about = [{"size": 1.5, "sku": f"p{row}"} for row in rows]
        columns = {"id": rows + 100, "about": about, "embedding": list(DATA[rows])}
        write(tmp_path / f"year={year}" / "0.parquet", columns, compression="brotli" if year == 9 else "zstd")
    assert_exact(ShardedIndex.from_parquet(tmp_path, "l1", client=client))
    for column, expected in [("id", EXPECTED[1] + 100), ("about.sku", TEXTS[EXPECTED[1]])]:
        index = ShardedIndex.from_parquet(tmp_path, "l1", id_column=column, client=client)
        np.testing.assert_array_equal(index.search(QUERIES, 10, WEIGHTS, exact=True)[1], expected)


@pytest.mark.parametrize("form", ["pandas", "dask", "dict", "dask dict", "parquet"])
@pytest.mark.parametrize("metric", ["gower", {"x": "l1", "c": "category"}])
def test_fields_are_the_same_in_every_shard(client, tmp_path, form, metric):
    # Sorted, so that no shard sees the whole range or every label.
    frame = pd.DataFrame({"x": np.arange(900.0) ** 2, "c": [f"c{row // 100}" for row in range(900)]})
    frame.loc[::7, "x"], frame.loc[::11, "c"] = None, None
    lazy = dask.dataframe.from_pandas(frame, npartitions=3)
    if form == "parquet":
        lazy.to_parquet(tmp_path)
        sharded = ShardedIndex.from_parquet(tmp_path, metric)
    else:
        arrays = {"x": dask.array.from_array(frame["x"].to_numpy(), chunks=200), "c": frame["c"]}
        data = {"pandas": frame, "dask": lazy, "dict": dict(frame), "dask dict": arrays}[form]
        sharded = ShardedIndex.build(data, metric, shards=3)
    for queries in frame[1::50], {"x": 5.0}:
        expected = wlsh.Index.build(frame, metric).search(queries, 200, {"c": 3})
        np.testing.assert_array_equal(sharded.search(queries, 200, {"c": 3}), expected)


def test_the_first_file_decides_the_columns(client, tmp_path):
    write(tmp_path / "0.parquet", FRAME[:1000])
    write(tmp_path / "1.parquet", FRAME[:0])
    write(tmp_path / "2.parquet", FRAME[1000:][NAMES[::-1]].assign(extra=1))
    assert_exact(ShardedIndex.from_parquet(tmp_path, "l1", client=client))


def test_lists_and_fractions_alone_are_joined(client, tmp_path):
    write(tmp_path / "0.parquet", {"a": list(DATA[:, :2]), "b": list(DATA[:, 2:5]), "c": DATA[:, 5]})
    with pytest.warns(UserWarning, match="joined"):
        assert_exact(ShardedIndex.from_parquet(tmp_path / "0.parquet", "l1", client=client))


def test_ids_must_be_distinct_across_shards(client, tmp_path):
    for name in "ab":
        write(tmp_path / f"{name}.parquet", {"key": [name, "same"], "x": [1.0, 2.0]})
    with pytest.raises(ValueError, match="'same'"):
        ShardedIndex.from_parquet(tmp_path, id_column="key", client=client)
    with pytest.raises(ValueError, match="7 is given to several"):
        ShardedIndex.build(DATA[:4], ids=[7, 1, 2, 7], client=client)


@pytest.mark.parametrize("form", [pd.DataFrame, lambda frame: dask.dataframe.from_pandas(frame, npartitions=3)])
def test_labels_text_ids_and_a_list_for_each_query(form, client, tmp_path):
    index, single = (
        ShardedIndex.build(form(FRAME), "l1", ids=TEXTS, client=client),
        wlsh.Index.build(DATA, "l1", ids=TEXTS),
    )
    index.save(tmp_path)
    queries = pd.DataFrame(QUERIES[:2], columns=NAMES)[NAMES[::-1]]
    options = {"exact": True, "filter": [TEXTS[::2], ["p3000", "p1"]], "exclude": [TEXTS[:500], ["p1"]]}
    found = ShardedIndex.load(tmp_path, client=client).search(queries, 5, {"f": 3}, **options)
    expected = single.search(QUERIES[:2], 5, [1, 1, 1, 1, 1, 3], **options)
    assert [part.tolist() for part in found] == [part.tolist() for part in expected]
    assert found[1][1].tolist() == ["p3000", None, None, None, None]
    with pytest.warns(UserWarning, match="by position"):
        index.search(queries.add_prefix("x"))


def test_sparse_rows_and_very_large_ids(client):
    assert_exact(ShardedIndex.build(scipy.sparse.coo_array(DATA), "l1", client=client))
    index = ShardedIndex.build([[0], [1]], ids=[3, 2**63 + 1], client=client)
    assert index.search([0], 3)[1].tolist() == [3, 2**63 + 1, 2**64 - 1]


def test_only_weights_and_planning_options_plan_tables(client):
    def tables(**options):
        return build(client, **options)._on_shards(wlsh.Index.info)[0]["tables"]

    assert tables(threads=1, weight_convention="scipy") == 0 < tables(threads=1, ratio=2)
    plan = wlsh.plan(WEIGHTS[:2], "l1", points=1500)
    assert tables(plan=plan) == plan.tables


def test_mapped_shards_are_small_to_dask(client, tmp_path):
    index = build(client)
    assert min(index._on_shards(sys.getsizeof)) > DATA.nbytes / 2
    index.save(tmp_path)
    assert max(client.nbytes([shard.key for shard in index._shards], summary=False).values()) < 1000


def wait_until(holds):
    for _ in range(2400):
        if holds():
            return
        time.sleep(0.05)
    pytest.fail("the cluster never got its workers")


def kill_all(client):
    old = client.run(os.getpid)
    for process in old.values():
        os.kill(process, signal.SIGKILL)
    wait_until(lambda: len(set(client.nthreads()) - set(old)) == len(old))


def loads(client, index):
    return sorted(Counter(worker for workers in client.who_has(index._shards).values() for worker in workers).values())


def test_shards_return_and_spread_after_all_workers_restart(client, tmp_path):
    built, mapped = build(client, shards=4), build(client, shards=4)
    mapped.save(tmp_path)
    for restart in [lambda: kill_all(client), client.restart]:
        restart()
        for index in [built, mapped]:
            assert_exact(index)
            assert loads(client, index) == [2, 2]


def test_shards_leave_the_survivor_when_a_worker_joins(client, tmp_path):
    built, mapped = build(client, shards=4), build(client, shards=4)
    mapped.save(tmp_path)
    for workers, expected in [(1, [4]), (2, [2, 2])]:
        client.cluster.scale(workers)
        wait_until(lambda workers=workers: len(client.nthreads()) == workers)
        for index in [built, mapped]:
            assert_exact(index)
            assert loads(client, index) == expected


def test_a_source_that_has_changed_is_refused(client, tmp_path):
    write(tmp_path / "0.parquet", FRAME[:1000])
    write(tmp_path / "1.parquet", FRAME[1000:])
    index = ShardedIndex.from_parquet(tmp_path, "l1", client=client)
    client.cancel(index._shards)
    for changed in [FRAME[:1001], FRAME[:999], FRAME[1:1001]]:
        write(tmp_path / "0.parquet", changed)
        with pytest.raises(RuntimeError, match="has changed"):
            index.search(QUERIES)
    write(tmp_path / "0.parquet", FRAME[:1000])
    assert_exact(index)


def test_the_example(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples/sharded.py"))["main"]()
    assert "[0 1 2]" in capsys.readouterr().out
