"""The time of each statement of `calls.py` that calls Dryline, with imports and kernels loaded."""

import ast
import shutil
import time
import warnings
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

from tests.support.cds import StandInCds, simulated_grid

CALLS = Path(__file__).with_name("calls.py")


def time_functions(folder: Path) -> dict[str, float]:
    with StandInCds() as cds, cds.in_environment(), chdir(folder):
        cds.serve("era5", simulated_grid("2020-01", "2020-12"))
        with warnings.catch_warnings(action="ignore"):
            seconds = dict(_run_each())
    for written in ("fresh", "model", "downloads"):
        shutil.rmtree(folder / written)
    return seconds


def _run_each() -> Iterator[tuple[str, float]]:
    names: dict[str, object] = {}
    for statement in ast.parse(CALLS.read_text("utf-8")).body:
        code = compile(ast.Module([statement], []), CALLS, "exec")
        started = time.perf_counter()
        exec(code, names)
        seconds = time.perf_counter() - started
        if _calls_dryline(statement, names):
            yield f"`{ast.unparse(statement.value)}`".replace("|", r"\|"), seconds


def _calls_dryline(statement: ast.stmt, names: dict[str, object]) -> bool:
    """It calls something of one of our modules, or a method of one of our objects."""
    for node in ast.walk(statement):
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Name(id=name))) if name in names:
                owner = names[name]
                home = getattr(owner, "__package__", type(owner).__module__)
                if home.startswith("dryline"):
                    return True
    return False
