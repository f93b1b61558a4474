from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.monitor.products.base import Block
from dryline.monitor.products.catalogue import monthly_products
from dryline.monitor.products.drought.config import DroughtConfig
from dryline.monitor.products.outlook.adapter import OutlookProduct
from dryline.monitor.products.outlook.config import OutlookConfig
from dryline.monitor.products.uncertainty import UncertaintyConfig
from dryline.reports.page import Report
from tests.support.cds import StandInCds
from tests.support.drought import seasonal_runs, weather

REFERENCE = (1991, 2020)


def run(sections, observations, months, nearest_cells=None):
    products, models, results = monthly_products(sections, REFERENCE), {}, {}
    for product in products:
        block = Block(observations, dict(models), nearest_cells=nearest_cells)
        models[product.name] = product.fit(block)
        recent = observations.sel(
            time=slice(months[0] - pd.DateOffset(months=product.months_back), months[-1])
        )
        results[product.name] = product.apply(
            models[product.name], Block(recent, models, results), months
        )
    return products, models, results


@pytest.mark.parametrize(
    "gauges", [False, pytest.param(True, marks=pytest.mark.long)], ids=["cells", "gauges"]
)
def test_the_three_products_describe_their_fields_and_fill_the_report(gauges):
    cells = weather(2)
    cells["temperature"].loc["2021":] += 3
    data = cells[["precipitation"]] if gauges else cells
    sections = {
        "drought": DroughtConfig(sources=["grid"], long_windows=[24]),
        "uncertainty": UncertaintyConfig(),
        "outlook": OutlookConfig(months=1),
    }
    months = data.indexes["time"][-2:]
    products, models, results = run(sections, data, months, cells if gauges else None)
    assert {"precipitation", "spi_24", "p_agricultural_drought"} <= set(results["drought"])
    for output in results.values():
        assert output.indexes["time"].equals(months)
        for name in (name for name in output if not name.endswith("_flag")):
            assert {"long_name", "units", "kind"} <= set(output[name].attrs)
            assert output[name].dims == output[f"{name}_flag"].dims == ("time", "site")
            assert output[name].notnull().all(), name

    report = Report("Calibration")
    for product in products:
        product.add_to_report(report, models[product.name], Block(data, models))
    page = report.html()
    assert ("The STI has shifted by +2" in page) != gauges
    assert ("K-plots" in page) != gauges
    assert "Reliability at 2 sites" in page


def as_at_the_store(runs):
    """Rates in m/s on two by two cells, by start and lead."""
    rates = [
        (run.isel(site=0, drop=True) / 1000 / 86400 / run["time"].dt.days_in_month)
        .rename(time="forecastMonth", member="number")
        .assign_coords(forecastMonth=range(1, 7), number=range(run.sizes["member"]))
        .expand_dims(
            forecast_reference_time=run["time"].values[:1],
            latitude=[51.0, 50.0],
            longitude=[5.0, 6.0],
        )
        for run in runs
    ]
    return xr.concat(rates, "forecast_reference_time").to_dataset(name="tprate")


@pytest.mark.long
def test_an_ensemble_from_the_cds_drives_the_outlook(tmp_path):
    data = weather(1)[["precipitation"]]
    starts = pd.date_range("1993-01", "2024-07", freq="MS")
    runs = seasonal_runs(data["precipitation"], starts, noise=0.1, members=4, leads=6)
    section = OutlookConfig(
        ensemble={"path": tmp_path / "seasonal", "from_cds": True, "deadline_minutes": 0.2}
    )
    with StandInCds() as cds, cds.in_environment():
        cds.serve("seasonal", as_at_the_store(runs))
        assert OutlookProduct(section, REFERENCE).fetch((51, 5, 50, 6), date(2024, 7, 8)) is None

    months = pd.DatetimeIndex(["2024-06-01", "2024-07-01"])
    sections = {"drought": DroughtConfig(sources=["grid"]), "outlook": section}
    _, models, results = run(sections, data, months)
    assert results["outlook"]["forecast_months"].values.ravel().tolist() == [6, 0]
    assert np.all(models["outlook"].ensemble_skill > 0.5)
