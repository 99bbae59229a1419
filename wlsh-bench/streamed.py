"""The command's build of lexicon from Parquet, under a limit on memory, and of a tenth of it: streamed.py DATA WLSH."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import report
import workloads
from scale import METRICS, WORDS

LIMIT = 2_000_000_000


def table(data: Path) -> pa.Table:
    rows = pq.read_table(data / "lexicon-base.parquet")
    for name, vectors in workloads.by_field(np.load(data / "lexicon-base.npy", mmap_mode="r")).items():
        rows = rows.append_column(name, pa.FixedSizeListArray.from_arrays(vectors.ravel(), vectors.shape[1]))
    return rows


def seconds(program: str, rows: pa.Table, data: Path) -> float:
    """The CPU seconds of a build whose data segment may not pass `LIMIT`, as under `ulimit -d`."""
    with tempfile.TemporaryDirectory(dir=data) as folder:
        pq.write_table(rows, path := Path(folder, "items.parquet"))
        fields = [f"--field={name}={metric}" for name, metric in (METRICS | WORDS).items()]
        before = os.times()
        subprocess.run(
            [program, "build", path, "-o", path.with_suffix(".wlsh"), *fields],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (LIMIT, LIMIT)),
            check=True,
        )
        return sum(os.times()[2:4]) - sum(before[2:4])


def main(data: Path, program: str) -> None:
    rows = table(data)
    counts = [len(rows) // 10, len(rows)]
    print(report.table(["Points", "CPU s"], ([count, seconds(program, rows[:count], data)] for count in counts)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2]) if len(sys.argv) == 3 else sys.exit(__doc__)
