"""One table with a column of every type, by every route into an index and as queries of every other."""

import csv
import datetime as dt
import io
from decimal import Decimal
from uuid import UUID

import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from wlsh.dask import ShardedIndex

import wlsh

SIZES = ["S", "M", "L", "XL"]
# The first row is all gaps, but for the one column, so that the first part of a sharded table shows no types.
NUMBERS = {
    "row": pd.array([0.5, 1.5, 2.5, 4.5], "Float64"),
    "int": pd.array([None, -3, 7, 2**40], "Int64"),
    "byte": pd.array([None, 200, 0, 9], "UInt8"),
    "single": np.array([np.nan, 7.1, 0.3, 1e-3], "f4"),
    "double": [np.nan, 1 / 3, -2.5e10, 7.1],
    "decimal": [None, Decimal("1.10"), Decimal("-300.00"), Decimal("0.07")],
    "date": [None, dt.date(1969, 12, 31), dt.date(2024, 2, 29), dt.date(2024, 3, 1)],
    "instant": pd.to_datetime(
        [None, "2024-01-01 10:00:00.000000001", "1999-12-31", "2024-01-01 10:00:01.5"], format="ISO8601"
    ),
    "zoned": pd.to_datetime([None, "2024-01-01 10:00", "2024-07-01 10:00", "2024-07-01 11:00"]).tz_localize(
        "Europe/Paris"
    ),
    "wait": pd.to_timedelta([None, "1min", "-1.5h", "3D"]).as_unit("ms"),
    "clock": [None, dt.time(9), dt.time(19, 0, 1, 500), dt.time(0, 10)],
    "month": pd.PeriodIndex([None, "1969-11", "2024-02", "2024-03"], freq="M"),
    "week": pd.PeriodIndex([None, "2024-01-03", "2024-01-10", "2020-06-01"], freq="W-WED"),
}
LABELS = {
    "text": [None, "a,b", "café", "A"],
    "version": [None, "2.0", "v3", "2"],
    "postcode": [None, "01234", "1234", "94105"],
    "truth": pd.array([None, True, False, True], "boolean"),
    "deck": pd.Categorical([None, "a", "g", "a"]),
    "uuid": [None, UUID(int=1), UUID(int=2**127 + 5), UUID(int=1)],
}
# A table of text cannot say that these are no numbers.
CODES = {
    "zone": pd.Categorical([None, 10001, 94105, 10002]),
    "account": pd.Categorical([None, Decimal(10**17 + 1), Decimal(10**17 + 2), Decimal(5)]),
    "bore": pd.Categorical(np.array([np.nan, 7.1, 7.25, 7.1], "f4")),
}
FRAME = pd.DataFrame(NUMBERS | LABELS | CODES | {"size": pd.Categorical([None, "XL", "S", "M"], SIZES, ordered=True)})
METRICS = dict.fromkeys(NUMBERS, "l1") | dict.fromkeys(LABELS | CODES, "category") | {"size": "ordinal"}
DECLARED = [f"--field={name}=category" for name in [*CODES, "version"]] + ["--field=size=ordinal,levels=S,M,L,XL"]


def as_polars():
    frame = pl.from_arrow(pa.Table.from_pandas(FRAME.drop(columns=list(CODES))))
    codes = [
        pl.Series(name, [None if pd.isna(x) else str(x) for x in FRAME[name].array], pl.Categorical)
        for name in ("zone", "account")
    ]
    bore = pl.Series("bore", [None, "7.1", "7.25", "7.1"], pl.Categorical)
    return frame.with_columns(*codes, bore, pl.col("size").cast(pl.String).cast(pl.Enum(SIZES)))


FRAMES = {
    "pandas": lambda: FRAME,
    "series": lambda: dict(FRAME.items()),
    "arrow": lambda: pa.Table.from_pandas(FRAME),
    "chunks": lambda: pa.concat_tables(pa.Table.from_pandas(FRAME).slice(row, 1) for row in range(4)),
    "arrow_backed": lambda: pa.Table.from_pandas(FRAME).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": as_polars,
}
# These have no types, so they can only ask.
ROWS = {"records": lambda: FRAME.to_dict("records"), "objects": lambda: FRAME.astype(object)}


@pytest.fixture
def files(tmp_path):
    FRAME.to_parquet(tmp_path / "pandas.parquet")
    as_polars().write_parquet(tmp_path / "polars.parquet")
    FRAME.astype({"bore": "f4"}).to_csv(tmp_path / "pandas.csv", index=False)
    (tmp_path / "parts").mkdir()
    FRAME[:1][["row"]].to_parquet(tmp_path / "parts/0.parquet")
    FRAME[1:].to_parquet(tmp_path / "parts/1.parquet")
    FRAME.to_parquet(tmp_path / "hive", partition_cols=["row", "deck", "postcode"])
    return ["pandas.parquet", "polars.parquet", "pandas.csv", "parts", "hive"]


def distances_by_row(distances, ids):
    return np.take_along_axis(distances, ids.argsort(), 1)


@pytest.mark.filterwarnings("error")
def test_every_route_gives_the_same_index_and_finds_each_row_from_every_other(command, files, tmp_path, threads):
    indexes = {name: wlsh.Index.build(make(), "gower") for name, make in FRAMES.items()}
    for name, index in indexes.items():
        index.save(tmp_path / f"{name}.wlsh")
    for name in files:
        command(
            "build",
            name,
            "-o",
            f"{name}.wlsh",
            "--metric=gower",
            *([*DECLARED, "--field=text=category", "--field=uuid=category"] if name.endswith("csv") else []),
        )
        indexes[name] = wlsh.Index.load(tmp_path / f"{name}.wlsh")
    expected = distances_by_row(*indexes["pandas"].search(FRAME, 4))
    assert not expected.diagonal().any() and (expected + np.eye(4)).all()

    for built, index in indexes.items():
        assert {name: field["metric"] for name, field in index.info()["fields"].items()} == METRICS, built
        for asked in files:
            rows = list(csv.DictReader(io.StringIO(command("query", f"{built}.wlsh", asked, "-k1").stdout)))
            assert [(row["id"], row["distance"]) for row in rows] == [(str(row), "0.0") for row in range(4)], (
                built,
                asked,
            )

    # By default Dask makes text of the decimals and the dates, which draws a warning.
    with dask.config.set({"dataframe.convert-string": False}):
        series = dask.dataframe.from_pandas(FRAME, npartitions=4)
    indexes["dask"] = ShardedIndex.build(series, "gower", shards=4)
    indexes["dask series"] = ShardedIndex.build({name: series[name] for name in FRAME}, "gower", shards=3)
    indexes |= {f"dask {name}": ShardedIndex.from_parquet(tmp_path / name, "gower") for name in ("parts", "hive")}
    for built, index in indexes.items():
        for asked, make in (FRAMES | ROWS).items():
            found = distances_by_row(*index.search(make(), 4))
            assert not found.diagonal().any(), (built, asked)
            np.testing.assert_allclose(found, expected, 1e-6, err_msg=f"{built}, {asked}")


@pytest.mark.parametrize("built", FRAMES)
def test_each_value_selects_its_own_rows(built):
    index = wlsh.Index.build(FRAMES[built](), "gower")
    for name in FRAME:
        rows = np.flatnonzero(FRAME[name].eq(FRAME[name][1]).fillna(False)).tolist()
        for wanted in FRAME[name][1], {"$in": FRAME[name][1:2]}, {"$in": pa.Table.from_pandas(FRAME)[name][1:2]}:
            assert sorted(set(index.search({"row": 0}, 4, where={name: wanted})[1]) - {-1}) == rows, name


@pytest.mark.parametrize(
    "frequency", ["Y", "Y-JUN", "Q", "Q-MAR", "M", "2M", "W", "W-MON", "W-SAT", "D", "h", "min", "s", "ms"]
)
def test_a_period_is_its_start(frequency):
    periods = pd.Series([pd.Period(day, frequency) for day in ("1969-03-04", "1970-01-01", "2024-12-29")])
    for column in periods, pa.Table.from_pandas(periods.to_frame()).column(0):
        index = wlsh.Index.build({"when": column}, "gower")
        assert [index.get(row)["when"] for row in range(3)] == [each.start_time.timestamp() for each in periods]


def test_plain_vectors_and_ids_take_the_same_values(command, tmp_path):
    frame = FRAME.loc[1:, ["wait", "decimal", "row"]].set_axis(pd.RangeIndex(10, 40, 10, name="key"))
    frame.to_parquet(tmp_path / "t.parquet")
    for flag in "--metric=l2", "--metric=gower":
        command("build", "t.parquet", "-o", "i", "--id-column=key", flag)
        for queries in frame, pl.from_pandas(frame), pq.read_table(tmp_path / "t.parquet"):
            distances, ids = wlsh.Index.load(tmp_path / "i").search(queries, 1)
            assert not distances.any() and ids.ravel().tolist() == [10, 20, 30]

    index = wlsh.Index.build(np.eye(2), ids=[UUID(int=1), UUID(int=2)])
    assert index.get(UUID(int=2)).tolist() == index.get(str(UUID(int=2))).tolist() == [0, 1]
    gappy = pa.chunked_array([pa.array([5, None, 7]).dictionary_encode()])
    with pytest.raises(ValueError, match="NaN"):
        wlsh.Index.build(pa.table({"x": gappy, "y": [1, 2, 3]}))
    with pytest.raises(TypeError, match="missing"):
        wlsh.Index.build(np.eye(3), ids=gappy)
    with pytest.raises(ValueError, match="beyond 2"):
        wlsh.Index.build(pd.DataFrame({"x": [Decimal(10**17 + 1), Decimal(10**17 + 2)], "y": [1, 1]}))
