"""`python -m benchmarks.doors [PART...]`: print the tables of `benchmarks/doors.md`."""

import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from benchmarks.doors.commands import time_commands_on_files
from benchmarks.doors.functions import time_functions
from benchmarks.doors.inputs import write_files, write_monitor
from benchmarks.doors.monitor import time_monitor
from benchmarks.doors.routes import Times

_SIZES = {"small": False, "large": True}


def functions(scratch: Path) -> Iterator[str]:
    folders = [write_files(scratch / name, large=large) for name, large in _SIZES.items()]
    time_functions(folders[0])  # loads the libraries and the kernels
    yield from _table("Functions", *map(time_functions, folders))


def files(scratch: Path) -> Iterator[str]:
    folders = [write_files(scratch / name, large=large) for name, large in _SIZES.items()]
    yield from _table("Commands on files", *map(time_commands_on_files, folders))


def monitor(scratch: Path) -> Iterator[str]:
    folders = [write_monitor(scratch / name, large=large) for name, large in _SIZES.items()]
    small, large = map(time_monitor, folders)
    yield from _table("Commands on a monitor", small.commands.seconds, large.commands.seconds)
    yield from _route_table("The service", small.service, large.service)
    yield from _route_table("The desk", small.desk, large.desk)


def _table(title: str, small: Mapping[str, float], large: Mapping[str, float]) -> Iterator[str]:
    yield f"\n## {title}\n\n| Seconds | Small | Large |\n|---|--:|--:|"
    for name, seconds in small.items():
        yield f"| {name} | {seconds:.2f} | {large[name]:.2f} |"


def _route_table(title: str, small: Times, large: Times) -> Iterator[str]:
    def cell(times: tuple[float, ...]) -> str:
        return ", then ".join(f"{1000 * seconds:,.0f}" for seconds in times)

    yield f"\n## {title}\n\n| Milliseconds | Small | Large |\n|---|--:|--:|"
    for name, times in small.items():
        yield f"| {name} | {cell(times)} | {cell(large[name])} |"


def main(names: list[str]) -> None:
    parts = {part.__name__: part for part in (files, monitor, functions)}
    if unknown := set(names) - set(parts):
        sys.exit(f"No part {min(unknown)!r}. Choose from: {', '.join(parts)}.")
    for name in names or parts:
        with tempfile.TemporaryDirectory() as scratch:
            print("\n".join(parts[name](Path(scratch))), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
