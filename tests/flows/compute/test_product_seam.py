"""A small product that knows nothing of rain goes through the monitor with no special case."""

import sys
from dataclasses import dataclass
from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.core.periods import add_months, last_day
from dryline.core.records import Finding
from dryline.monitor.config import monitor as config
from dryline.monitor.config.monthly import SourcedSection, WatchingSection
from dryline.monitor.products import catalogue
from dryline.monitor.products.watching import Followed, Watch
from flows.verify import verify
from tests.support.monitors import Folder, published_results, write_tiny

HEAT = """
[sources.thermometers]
kind = "files"
paths = ["heat.csv"]
[heat]
sources = ["thermometers"]
"""


class HeatConfig(SourcedSection):
    leading = ("temperature",)


class ConfigWithHeat(config.Config):
    heat: HeatConfig | None = None
    siren: WatchingSection | None = None


@dataclass(frozen=True, eq=False)
class Usual(Frozen):
    kind = "usual_temperature"
    mean: np.ndarray


class HeatProduct:
    """A site is on alert while the first site is 5 degrees above its mean."""

    name, variables, months_back, recursive, newest_months = (
        "heat",
        ("temperature",),
        0,
        False,
        None,
    )
    result_fields = ()

    def __init__(self, section, reference):
        self.section = section

    def fit(self, block):
        return Usual(block.observations["temperature"].mean("time").to_numpy())

    def apply(self, model, block, months):
        excess = block.observations["temperature"].sel(time=months) - model.mean
        about = {"long_name": "Excess", "units": "degC", "kind": "amount"}
        return xr.Dataset({"excess": excess.assign_attrs(about)})

    def watch(self, indicators):
        sites = indicators.sites("thermometers")
        hot = indicators.read(sites, ["excess"])[0]["excess"] > 5

        def finding(month):
            before = add_months(month, -1)
            now, then = (hot.get(pd.Timestamp(day), False) for day in (month, before))
            words = {"level_name": "hot", "headline": "Hot", "description": "It is hot."}
            shared = {"hazard": "dry_hot_spell", "basis": "observed", "severity": "minor"}
            end = None if now else last_day(before)
            found = Finding(key="heat", level=1, start=month, end=end, **words, **shared)
            return found if now or then else None

        places = indicators.regions()[1:] if self.result_fields else sites
        results = hot.to_frame("hot") if self.result_fields else None
        return Watch([Followed(at, "dry_hot_spell", finding, results=results) for at in places])


class SirenProduct(HeatProduct):
    """It reads no source, and gives every region the same alert and a result."""

    name = "siren"
    result_fields = ({"name": "hot", "long_name": "Hot", "units": "1", "kind": "amount"},)


@pytest.fixture(autouse=True)
def with_heat(monkeypatch):
    monkeypatch.setattr(config, "Config", ConfigWithHeat)
    for product in HeatProduct, SirenProduct:
        monkeypatch.setattr(config, "MONTHLY_PRODUCTS", (*config.MONTHLY_PRODUCTS, product.name))
        monkeypatch.setitem(catalogue._CLASSES, product.name, f"{product.name}:Product")
        module = SimpleNamespace(Product=product)
        monkeypatch.setitem(sys.modules, f"dryline.monitor.products.{product.name}", module)


def write_heat(folder, last="2022-12"):
    months = pd.date_range("2018-01", last, freq="MS", name="date")
    values = 10 + np.random.default_rng(1).random(len(months)).round(2)
    values += 9 * ((months >= "2022-09") & (months < "2022-11"))
    table = pd.DataFrame({"station": "Hill/top", "temperature_c": values}, months)
    table.to_csv(folder.path / "heat.csv")


def actions(published, hazard):
    return [(a.place_id, a.action) for a in published.alerts if a.hazard == hazard]


def test_a_monthly_product_needs_no_rain(tmp_path):
    folder = Folder(tmp_path, HEAT)
    write_heat(folder)
    folder.calibrate()
    assert folder.update("2022-08").editions[0] == (date(2018, 1, 1), 1)
    raised = folder.update("2022-09")
    assert actions(raised, "dry_hot_spell") == [("thermometers:Hill/top", "raised")]
    assert "/" not in raised.alerts[0].id
    assert not folder.update("2022-09").alerts
    assert actions(folder.update("2022-11"), "dry_hot_spell")[-1][1] == "ended"
    with folder.open() as monitor:
        checks = verify(monitor, date(2022, 9, 1)).checks
    assert [check.passed for check in checks if check.what.startswith("heat")] == [True]


def test_a_second_kind_of_regional_alert_lives_beside_drought(tmp_path):
    folder = write_tiny(tmp_path, extra=HEAT + "[siren]")
    write_heat(folder)
    folder.calibrate()
    folder.update("2022-08")
    published = folder.update("2022-10")
    for region in "west", "east":
        own = [action for place, action in actions(published, "dry_hot_spell") if place == region]
        assert own == ["raised", "updated"]
    assert {action for _, action in actions(published, "drought")} == {"raised"}
    in_force = [(a["hazard"], a["place_id"]) for a in folder.bulletin()["alerts"] if a["active"]]
    assert {("drought", "east"), ("dry_hot_spell", "east")} <= set(in_force)

    assert np.nansum(published_results(folder)["region siren "], axis=(1, 2))[-3:].tolist() == [
        0,
        2,
        2,
    ]
    folder.edit("[siren]", "")
    folder.calibrate(activate=True)
    assert {action for _, action in actions(folder.update("2022-10"), "dry_hot_spell")} == {
        "cancelled"
    }
