"""Timing, tables and plots."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

FAMILIES = ["wlsh", "SymphonyQG", "IVF-PQ", "ScaNN"]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def counter(file: str, name: str) -> int:
    """One of the process's own counts, as Linux keeps them."""
    lines = Path("/proc/self", file).read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name))


def in_turns(calls: list[Callable[[], object]], turns: int = 5) -> np.ndarray:
    """The median seconds of each call."""
    return np.median([[timed(call) for call in calls] for _ in range(turns)], axis=0)


def table(header: list[str], rows: Iterable[list[Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float | int):
            return f"{value:,.0f}" if value >= 20 or isinstance(value, int) else f"{value:.1f}"
        return "–" if value is None else str(value)

    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(cell, line)) + " |" for line in lines) + "\n"


def save(figure: Figure, path: Path) -> None:
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "wlsh"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def write(results: dict[str, Any], out: Path) -> None:
    duels = [duel for result in results.values() for duel in result["duels"]]
    speeds = (
        [duel["workload"], duel["k"], str(duel["recall"]), *map(duel["speeds"].get, FAMILIES)]
        + ["{:.2f} ({:.2f} to {:.2f})".format(*duel["ratio"])]
        for duel in duels
    )
    costs = (
        [case.replace(":", ", "), f"{family}, {recipe}", *cost]
        for case, result in results.items()
        for family, recipe, *cost in result["costs"]
    )
    tables = [
        table(["Workload", "k", "Recall", *FAMILIES, "wlsh over the fastest"], speeds),
        table(["Data", "Index", "Build, CPU s", "Bytes a point"], costs),
    ]
    (out / "tables.md").write_text("\n".join(tables))
