"""Spell alerts in a real monitor: while the spell runs, and not for what an upgrade finds."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from dryline.monitor.products.spells.adapter import SpellProduct
from flows.idle import forget_rest
from tests.support.extremes import de_bilt, known_spells
from tests.support.monitors import write_tiny

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore:.*30 are advised")]
SITE = """
[sources.inland]
kind = "files"
paths = ["inland.csv"]
[[spells]]
id = "farm"
name = "Farm"
latitude = 39.2
longitude = -19
reference = "{reference}"
season = [6, 7, 8]
precipitation = {{ source = "inland", variable = "precipitation" }}
temperature_max = {{ source = "inland", variable = "temperature_max" }}
"""


def deliver(folder, table):
    table = table.set_axis(["precipitation_mm", "tmax_c"], axis=1).round(2)
    table.to_csv(folder.path / "inland.csv", index_label="date")


def spell_news(folder, table, day):
    """Deliver the days up to `day`, and update on the morning after."""
    deliver(folder, table[:day])
    now = datetime.fromisoformat(day).replace(tzinfo=UTC) + pd.Timedelta(hours=30)
    return [alert for alert in folder.update(now=now).alerts if alert.hazard == "dry_hot_spell"]


def test_de_bilts_great_summers_raise_an_alert_while_they_last(reference_data, tmp_path):
    table = de_bilt(reference_data)
    folder = write_tiny(tmp_path, extra=SITE.format(reference="1980-2019"))
    deliver(folder, table)
    folder.calibrate()
    spell_news(folder, table, "1990-06-30")
    # In 2006 two dry runs were each rare before they joined. The second one's alert carries on.
    running = {"1990-08-10": "07-11", "2003-08-20": "07-31", "2006-07-22": "07-12"}
    for day, start in (running | {"2018-07-26": "06-09"}).items():
        alert = spell_news(folder, table, day)[-1]
        print(day, alert.description)
        assert (alert.action, alert.active) == ("raised", True)
        assert str(alert.start) == f"{day[:4]}-{start}"
        assert alert.values["return_period_low"] < alert.values["return_period_high"]


def test_an_upgrade_announces_no_spell_that_is_over_and_tells_of_overruns(tmp_path, monkeypatch):
    table = known_spells(26, seed=1, first=2001)
    for year in range(2021, 2027):
        table.loc[f"{year}-06-28" : f"{year}-09-30"] = [5, 22]
        table.loc[f"{year}-07-02" : f"{year}-07-28"] = [0, 35]
    table.loc["2026-08-05":"2026-09-25"] = [0, 35]
    folder = write_tiny(tmp_path, extra=SITE.format(reference="2001-2020"))
    deliver(folder, table[:"2026-08-03"])
    folder.calibrate()
    apply = SpellProduct.apply

    def as_if(**changes):
        monkeypatch.setattr(SpellProduct, "apply", lambda *given: replace(apply(*given), **changes))

    as_if(findings=[])
    spell_news(folder, table, "2026-08-03")
    as_if(past_is_settled=True)
    forget_rest(folder.config)
    assert spell_news(folder, table, "2026-08-03") == []
    (alert,) = spell_news(folder, table, "2026-09-20")
    assert alert.start == date(2026, 8, 5)
    notices = folder.update(now=datetime(2026, 9, 21, 7, tzinfo=UTC)).notices
    assert any("farm: " in line and "25-year level was reached 7 times" in line for line in notices)
