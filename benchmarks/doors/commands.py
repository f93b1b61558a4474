"""The time of each command from start to exit or, for a server, to its first answer."""

import os
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from benchmarks.commands import DRYLINE

_PAST, _FUTURE = "--reference 1961-2000", "--future 2071-2100"
_COAST = "coast.csv --sea sea_level_m --rain precipitation_mm"
ON_FILES = [
    "--help",
    "samples fresh",
    "inspect grid.nc",
    "inspect station.csv",
    "init new --files grid.nc gauges.csv --regions regions.geojson",
    "indices gauge.csv -o out.csv",
    "indices gauges.csv -o out.csv",
    "indices grid.nc -o out.nc",
    "indices grid.nc --uncertainty --report out.html -o out.nc",
    "droughts grid.nc",
    "droughts gauges.csv",
    "outlook grid.nc -o out.nc",
    "balance grid.nc --index spei_3 --index pmdi -o out.nc",
    "merge grid.nc --gauges network.csv -o out.nc --report out.html",
    "so-far station.csv --reference 1961-1990 -o out.csv",
    "supply water.csv --kind storage -o out.csv",
    "supply river.csv --kind flow --report out.html",
    "run-out reservoir.csv --capacity 150 --demand 4 --report out.html",
    "stages plan.toml --indicators storage.csv --events bad.csv --sweep Watch",
    "soil station.csv --season 6-8",
    "spells station.csv",
    f"flood {_COAST}",
    f"flood {_COAST} --forecast storm.csv --report out.html",
    "impact estuary.csv --level level_m --sea sea_m --river flow_m3s --months 11,12,1,2,3",
    "report advice station.csv -o out.html",
    "report agreement grid.nc --regions regions.geojson --record experts.csv --kind maps",
    "report change station.csv --reference 1961-1990 --future 1991-2020 -o out",
    f"report evaluation runs/hot.nc --observed station.csv {_PAST} -o out",
    f"report projection runs/hot.nc --observed station.csv {_PAST} {_FUTURE} -o out",
    f"report scenario runs/hot.nc runs/mild.nc {_PAST} {_FUTURE} -o out",
    "report sea-level coast.csv --rain precipitation_mm --rise 0.25 --rise 0.5 -o out",
    "report tides tide.csv --tide tide_m --surge surge_m -o out",
]


class Commands:
    """Runs commands in one folder, and keeps the seconds of each under its unfilled text."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.seconds: dict[str, float] = {}

    def run(
        self, line: str, note: str = "", exit_codes: tuple[int, ...] = (0,), **blanks: object
    ) -> str:
        started = time.perf_counter()
        done = subprocess.run(
            _arguments(line.format(**blanks)), cwd=self.folder, capture_output=True, text=True
        )
        self._keep(line, note, started)
        if done.returncode not in exit_codes:
            sys.exit(f"`dryline {line}` ended with {done.returncode}: {done.stdout}{done.stderr}")
        return done.stdout

    @contextmanager
    def serve(self, command: str) -> Iterator[httpx.Client]:
        started = time.perf_counter()
        with self.started(f"{command} --port 0") as lines:
            address = re.search(r"http://127\.0\.0\.1:\d+", next(lines))[0]
            with httpx.Client(base_url=address, timeout=300, trust_env=False) as client:
                client.get("/health").raise_for_status()
                self._keep(command, "to its first answer", started)
                yield client

    def until(self, line: str, words: str, note: str) -> None:
        started = time.perf_counter()
        with self.started(line) as lines:
            next(printed for printed in lines if words in printed)
            self._keep(line, note, started)

    @contextmanager
    def started(self, line: str) -> Iterator[Iterator[str]]:
        unbuffered = os.environ | {"PYTHONUNBUFFERED": "1"}
        with subprocess.Popen(
            _arguments(line), cwd=self.folder, stdout=subprocess.PIPE, text=True, env=unbuffered
        ) as process:
            try:
                yield process.stdout
            finally:
                process.terminate()

    def _keep(self, line: str, note: str, started: float) -> None:
        title = f"`dryline {line}`" + (f", {note}" if note else "")
        self.seconds[title] = time.perf_counter() - started


def _arguments(line: str) -> list[str]:
    return [str(DRYLINE), *shlex.split(line)]


def time_commands_on_files(folder: Path) -> dict[str, float]:
    commands = Commands(folder)
    for line in ON_FILES:
        commands.run(line)
    return commands.seconds
