from datetime import UTC, date, datetime

import numpy as np
import pandas as pd

from dryline.monitor.products.spells.adapter import SpellProduct
from dryline.monitor.products.spells.config import SpellSite
from dryline.spells import fit_spells
from tests.support.extremes import known_spells


def test_a_missing_day_does_not_end_a_spells_alert():
    record = known_spells(40, seed=1)
    model = fit_spells(record["precipitation"], record["temperature_max"], resamples=0)
    feeds = {name: {"source": "station", "variable": name} for name in record}
    product = SpellProduct(SpellSite(id="farm", name="Farm", latitude=0, longitude=0, **feeds))
    days = pd.date_range("2000-06-01", "2000-07-31")
    series = pd.DataFrame({"precipitation": 5.0, "temperature_max": 36.0}, days)
    series.loc["2000-06-05":"2000-07-14", "precipitation"] = 0
    series.loc["2000-07-12", "precipitation"] = np.nan

    def ends(until):
        found = product.apply(model, series[:until], datetime(2000, 8, 1, tzinfo=UTC)).findings
        return [finding.end for finding in found]

    assert ends("2000-07-14") == [None]
    assert ends("2000-07-15") == [date(2000, 7, 14)]
