"""A monitor's life, from its first calibration to its restoring, through every command."""

import json
import os
import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.doors.commands import Commands
from benchmarks.doors.routes import Times, time_desk, time_service
from dryline.core.periods import add_months
from tests.support.receivers import SECRET, WebServer, recipient

_LAKE = '[supply.storage."Plain Lake"]\n'
_REVIEW = "\n[review]\nrequired = true\n"


@dataclass
class Life:
    commands: Commands
    service: Times = field(default_factory=dict)
    desk: Times = field(default_factory=dict)


def time_monitor(folder: Path) -> Life:
    os.environ["HOOK_SECRET"] = SECRET
    life = Life(Commands(folder))
    month, before, earlier = (f"{add_months(date.today(), -back):%Y-%m}" for back in (1, 2, 3))
    places = {"region": "eastern-plain", "lake": "water:Plain Lake"}
    with WebServer() as receiver:
        _start(life.commands, earlier, before)
        with (folder / "dryline.toml").open("a") as config:
            config.write(_REVIEW + recipient("duty", hook=f"{receiver.url}/hook"))
        life.commands.run("update", "a new month and the open one, to a draft")
        life.commands.run("update", "nothing new")
        key = life.commands.run("reviewer add Reviewer").strip()
        with life.commands.serve("desk") as client:
            life.desk = time_desk(client, key, before=before, **places)
        _review(life.commands, month, receiver)
        with life.commands.serve("serve") as client:
            life.service = time_service(client, month=month, **places)
        _publications(life.commands, month)
        _upkeep(life.commands)
    return life


def _start(commands: Commands, first: str, second: str) -> None:
    config = commands.folder / "dryline.toml"
    config.write_text(config.read_text().replace(_LAKE, f"{_LAKE}demand = 1\n"))
    commands.run("demo {new} --no-serve", new=commands.folder.with_suffix(".demo"))
    for line in ("migrate", "check", "calibrate"):
        commands.run(line)
    commands.run("update --through {month}", "the backfill", month=first)
    commands.run("update --through {month}", "a new month", month=second)


def _review(commands: Commands, month: str, receiver: WebServer) -> None:
    (commands.folder / "note.md").write_text("Please save **water**.")
    alert = re.search(r"\w+\.observed\.\S+\d", commands.run("draft show"))[0]
    for line in (
        "draft show -o draft.pdf",
        "draft comment {month} note.md --by Reviewer",
        "draft hold '{alert}' --by Reviewer --reason Test",
        "draft unhold '{alert}' --by Reviewer",
        "draft send-back {month} --by Reviewer --reason Test",
        "draft log {month}",
        "notice list",
    ):
        commands.run(line, month=month, alert=alert)
    for decision in ("hold", "approve"):  # whether a notice waits depends on the day
        commands.run(f"notice {decision} --by Reviewer", exit_codes=(0, 1))
    receiver.status = 503  # so that messages are left to list, drop and retry
    commands.run("approve {month} --by Reviewer", exit_codes=(3,), month=month)
    receiver.status = 200
    number = re.search(r"\d+", commands.run("deliveries list"))[0]
    commands.run("deliveries drop {number}", number=number)
    commands.run("deliveries retry")
    commands.run("deliveries test")


def _publications(commands: Commands, month: str) -> None:
    for line in (
        "status",
        "bulletin",
        "bulletin -o out.html",
        "bulletin -o out.pdf",
        "export -o out.nc",
        "export -o out.nc --from 1991-01",
        "export -o out.tif --field jdi",
        "export -o out.gpkg",
        "export -o out.csv",
        "verify {month}",
        "report calibration -o out.html",
        "report site delta-sluice -o out.html",
        "stages",
    ):
        commands.run(line, month=month)


def _upkeep(commands: Commands) -> None:
    for line in (
        "archive",
        "translations de",
        "key add dashboard",
        "key list",
        "key revoke dashboard",
        "reviewer list",
        "reviewer revoke Reviewer",
        "reset-clock",
    ):
        commands.run(line)
    commands.until("schedule", "Updating now", "until its first update begins")
    _correct(commands)
    copy = commands.run("backup {shelf}", shelf=commands.folder.with_suffix(".shelf")).strip()
    commands.run(
        "--monitor {new} restore {copy}", new=commands.folder.with_suffix(".new"), copy=copy
    )


def _correct(commands: Commands) -> None:
    path = commands.folder / "inputs/gauges.csv"
    gauges = pd.read_csv(path)
    gauges.loc[len(gauges) - 1, "precipitation_mm"] = 5000
    gauges.to_csv(path, index=False)
    commands.run("update", "a corrected file with a value to hold")
    [hold] = json.loads(commands.run("status --json"))["holds"]
    commands.run("release {hold}", hold=hold["id"])
    commands.run("retract inputs/gauges.csv")
