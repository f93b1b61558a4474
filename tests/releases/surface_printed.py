"""The fields that commands print with `--json`, found by running them on made-up records."""

import json
import tempfile
import warnings
from pathlib import Path

import pandas as pd

from tests.support.drought import weather
from tests.support.extremes import known_spells, run_command, stormy_coast
from tests.support.impact import known_winters
from tests.support.water import daily_soil

PRINTED = "has printed by "


def printed_surface():
    surface = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for command, table, flags in _runs(Path(folder)):
            path = Path(folder, f"{command}.csv")
            table.rename_axis("date").to_csv(path)
            document = json.loads(run_command(command, path, *flags.split(), "--json"))
            for place, field in _fields(document, ""):
                fields = surface.setdefault(f"{PRINTED}dryline {command} -> {place or '.'}", [])
                fields += [field] * (field not in fields)
    return surface


def _runs(folder):
    months = weather(1).isel(site=0, drop=True).to_dataframe()
    months.columns = ["precipitation_mm", "temperature_c", "soil_moisture"]
    yield "droughts", months, ""
    yield "outlook", months, "--months 2"
    coast = stormy_coast(24, seed=1, first=1991).set_axis(["sea", "rain", "tide", "surge"], axis=1)
    yield "flood", coast, "--sea sea --rain rain"
    days = known_spells(20, seed=1, first=1991)
    yield "spells", days.set_axis(["precipitation_mm", "tmax_c"], axis=1), "--season 6-8"
    names = {"precipitation": "precipitation_mm", "temperature": "temperature_c", "pet": "pet_mm"}
    yield "soil", daily_soil().rename(columns=names), "--season 6-8 --windows 10,50,20"
    winters = known_winters(3, seed=1)[["level", "sea", "river_a", "river_b"]]
    forecast = folder / "forecast.csv"
    forecast.write_text("date,sea,river_a,river_b\n2005-01-01,1,1,1\n")
    yield (
        "impact",
        winters.set_axis(winters.index + pd.DateOffset(years=200)),
        "--level level --sea sea --river river_a river_b --threshold Quay=2 --bootstrap 2 "
        f"--forecast {forecast}",
    )


def _fields(node, place):
    if isinstance(node, list):
        for item in node:
            yield from _fields(item, f"{place}[]")
    elif isinstance(node, dict):
        for name, item in node.items():
            yield place, name
            yield from _fields(item, f"{place}.{name}")
