"""Tables and plots of the comparison."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

RECALL = 0.95
# The position of the default search, which asks for that recall, in a curve from `wlsh-bench speed`.
DEFAULT = 4
Curve = list[dict[str, Any]]


def speed(curve: Curve, key: str = "qps") -> float | None:
    """The best speed at the recall, interpolated between two settings of one recipe."""
    speeds = [point[key] for point in curve if point["recall"] >= RECALL]
    for a, b in itertools.pairwise(curve):
        if a.get("recipe") == b.get("recipe") and a["recall"] < RECALL <= b["recall"]:
            share = (RECALL - a["recall"]) / (b["recall"] - a["recall"])
            speeds.append(a[key] ** (1 - share) * b[key] ** share)
    return max(speeds, default=None)


def recipes(points: Curve) -> list[Curve]:
    return [list(curve) for _, curve in itertools.groupby(points, lambda point: point["recipe"])]


def table(header: list[str], rows: Iterable[list[Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float | int):
            return f"{value:,.0f}" if value >= 20 or isinstance(value, int) else f"{value:.1f}"
        return "never" if value is None else str(value)

    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(cell, line)) + " |" for line in lines) + "\n"


def against_peers(result: dict[str, Any]) -> Iterator[list[Any]]:
    ours = result["l2"]
    curve = ours["one"]["curve"]
    yield ["wlsh, for all weights", speed(curve), speed(curve, "batch_qps"), 2 * ours["build_s"], ours["bytes"]]
    for key in ["hnsw", "ivf_pq"]:
        curves = recipes(result[key])
        best = {max(curves, key=lambda c: speed(c, way) or 0)[0]["recipe"] for way in ["qps", "batch_qps"]}
        for curve in (curve for curve in curves if key == "hnsw" or curve[0]["recipe"] in best):
            cost = [curve[0]["build_cpu_s"], curve[0]["bytes"]]
            yield [f"faiss {curve[0]['recipe']}", speed(curve), speed(curve, "batch_qps"), *cost]
    yield ["faiss flat", result["flat"]["qps"], "", "", ""]


def workloads(result: dict[str, Any]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for case, kinds in result.items():
        if "build_s" in kinds:
            yield from ((case, kind, run) for kind, run in kinds.items() if isinstance(run, dict) and kind != "one")


def tables(name: str, result: dict[str, Any]) -> Iterator[str]:
    flat = result["flat"]["qps"]
    if "hnsw" in result:
        yield table([name, "One a call", "Batch", "Build, CPU s", "Bytes a point"], against_peers(result))
    rows, certified = [], []
    for case, kind, run in workloads(result):
        default, graph = run["curve"][DEFAULT], result.get("hnsw_for_all", {}).get(kind) if case == "l2" else None
        rows.append(
            [f"{case}, {kind}", speed(run["curve"]), default["qps"], f"{default['recall']:.3f}", run["exact"]["qps"]]
            + [speed(graph) if graph else ""]
        )
        if point := run.get("certified"):
            certified.append([case, run["tables"], f"{point['recall']:.3f}", point["qps"], point["qps"] / flat])
    yield table([name, "At recall 0.95", "Default", "Its recall", "`--exact`", "One HNSW for all"], rows)
    yield table([name, "Tables", "Recall", "`--ratio 3`", "Times the scan"], certified)
    builds = ((case, run) for case, run in result.items() if "build_s" in run)
    yield table(
        [name, "Build, s", "Bytes a point", "Own scan", "Two threads over one", "Swept a query"],
        (
            [
                case,
                run["build_s"],
                run["bytes"],
                run["scan_qps"],
                f"{p['two_threads_qps'] / p['batch_qps']:.2f}",
                p["swept"],
            ]
            for case, run in builds
            for p in [run["uniform"]["curve"][DEFAULT]]
        ),
    )
    yield f"The scan of {name}: {flat:.1f} queries a second.\n"


def frontier(curve: Curve, key: str) -> tuple[list[float], list[float]]:
    best: Curve = []
    for point in sorted(curve, key=lambda point: -point["recall"]):
        if not best or point[key] > best[-1][key]:
            best.append(point)
    return [point["recall"] for point in best], [point[key] for point in best]


def plot(results: dict[str, Any], path: Path) -> None:
    figure = Figure(figsize=(5 * len(results), 4.2), layout="constrained")
    for axes, (name, result) in zip(figure.subplots(1, len(results), squeeze=False)[0], results.items(), strict=True):
        for label, curve, key, style in [
            ("wlsh: one index for all weights", result["l2"]["one"]["curve"], "qps", "o-C3"),
            ("IVF-PQ fast scan for one, whole batch", result["ivf_pq"], "batch_qps", "s--C0"),
            ("IVF-PQ fast scan for one", result["ivf_pq"], "qps", "s-C0"),
            ("HNSW for one", result["hnsw"], "qps", "^-C2"),
            ("one HNSW for all, re-ranked", result["hnsw_for_all"]["uniform"], "qps", "v-C7"),
        ]:
            axes.plot(*frontier(curve, key), style, label=label, markersize=4)
        axes.set(title=name, xlabel="recall@10", ylabel="queries a second, one thread", xlim=(0.85, 1), ylim=(0, None))
        axes.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "wlsh"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def write(results: dict[str, Any], out: Path) -> None:
    (out / "tables.md").write_text("\n".join(text for item in results.items() for text in tables(*item)))
    if with_peers := {name: result for name, result in results.items() if "hnsw" in result}:
        plot(with_peers, out / "recall-speed.svg")
