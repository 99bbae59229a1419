"""Another version of wlsh, which works in a process of its own and takes turns with this one."""

import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

TURNS = 9


class Remote:
    """A side of the running script, in another interpreter. Arguments and results pass as JSON."""

    def __init__(self, python: str, data: Path, name: str) -> None:
        command = [python, sys.argv[0], "--serve", str(data), name]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def __call__(self, *call: Any) -> Any:
        assert self.process.stdin and self.process.stdout
        print(json.dumps(call), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def in_turns(calls: list[tuple[Any, ...]], turns: int = TURNS) -> np.ndarray:
    """The median result of each side's call."""
    return np.median([[side(*call) for side, *call in calls] for _ in range(turns)], axis=0)


def least_recall(found: Callable[[float], float], goal: float) -> float:
    """The least recall that must be asked for, for `goal` to be found."""
    low, high = 0.05, 0.995
    for _ in range(9):
        middle = 1 - ((1 - low) * (1 - high)) ** 0.5
        low, high = (low, middle) if found(middle) >= goal else (middle, high)
    return high


def run(side: Callable[[Path, str], object], main: Callable[[list[Remote]], None], usage: str | None) -> None:
    """Runs a script whose arguments are DATA [PYTHON], or one of its sides."""
    match sys.argv[1:]:
        case ["--serve", data, name]:
            own = side(Path(data), name)
            for method, *arguments in map(json.loads, sys.stdin):
                print(json.dumps(getattr(own, method)(*arguments)), flush=True)
        case [data, *other] if len(other) < 2:
            pythons = zip([sys.executable, *other], ["this", "other"], strict=False)
            main([Remote(python, Path(data), name) for python, name in pythons])
        case _:
            sys.exit(usage)
