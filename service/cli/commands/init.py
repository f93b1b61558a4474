"""`dryline init`"""

import json
import shlex
import tomllib
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from dryline.errors import ConfigError
from service.cli.commands import MONITOR_PANEL

_CDS_SOURCE = """\
# Monthly reanalysis from the Copernicus Climate Data Store. Put your key in CDSAPI_KEY or
# ~/.cdsapirc, and accept the data set's licence on the website.
[sources.era5]
kind = "cds"
dataset = "era5"  # 0.25°, or "era5-land" for 0.1°
# For files that you have already, in place of the two lines above:
# kind = "files"
# paths = ["downloads"]"""
_FILE_SOURCE = """\
# Files, patterns or folders. `dryline inspect FILE` shows how a file is understood.
[sources.files]
kind = "files"
paths = {paths}"""


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(init)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    area: Annotated[
        tuple[float, float, float, float],
        typer.Option(metavar="N W S E", help="In degrees; south and west are negative."),
    ],
    data: Annotated[
        list[Path] | None,
        typer.Option("--files", exists=True, help="A file or folder to use in place of the CDS."),
    ] = None,
) -> None:
    """Start a monitor: a folder with a commented dryline.toml."""
    from dryline.monitor.config.monitor import CONFIG_FILE, parse_config

    path = folder / CONFIG_FILE
    if path.exists():
        raise ConfigError(f"{path} exists already. Edit it, or name another folder.")
    paths = [str(file.resolve()) for file in data or ()]
    text = Template(
        (files("dryline.monitor.config") / "template.toml").read_text("utf-8")
    ).substitute(
        name=_toml(folder.resolve().name),
        area=str(list(area)),
        source=_FILE_SOURCE.format(paths=_toml(paths)) if paths else _CDS_SOURCE,
        source_name=_toml("files" if paths else "era5"),
        latitude=area[2],
        longitude=area[1],
    )
    parse_config(tomllib.loads(text), folder)
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    print(f"Wrote {path}. Look it over, then:")
    for command in ("calibrate", "update", "serve"):
        print(f"  dryline --monitor {shlex.quote(str(folder))} {command}")


def _toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)  # JSON's strings and lists are TOML's too
