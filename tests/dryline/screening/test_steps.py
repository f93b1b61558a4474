"""Slips in storage, flow and wells are held, and real floods and droughts are not."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.screening import screen
from tests.support.supply import reservoir, river, sabesp


def station(name, values, step="monthly"):
    coords = {"time": values.index.to_numpy(), "site": ["A"]}
    return xr.Dataset(
        {name: (("time", "site"), values.to_numpy()[:, None])}, coords, {"step": step}
    )


def held(data, history=None, **options):
    """The reason, by step."""
    return {
        f"{time:%Y-%m}": found.reason
        for found in screen(data, history, **options)
        for time in data.indexes["time"][found.mask.to_numpy()[:, 0]]
    }


def ending_in(*values):
    """A reservoir that glides to the first value by September 2022, and then has the others."""
    lake = reservoir()[:"2022-09"].copy()
    lake.iloc[-8:] = np.linspace(lake.iloc[-8], values[0], 8)
    later = pd.date_range("2022-10", periods=len(values) - 1, freq="MS")
    return pd.concat([lake, pd.Series(values[1:], later, float)])


@pytest.mark.parametrize("name", ["storage", "storage_percent"])
@pytest.mark.parametrize("alone", [True, False])
@pytest.mark.parametrize(
    ("values", "reasons"),
    [
        ((65, 195), ["over_capacity"]),
        ((65, 0), ["sudden_step"]),
        ((35.1, 3, 30), ["sudden_step"]),
        ((65, 0, 0, 0, 61), ["sudden_step"] * 3),
        ((50, 20, 20), []),
        ((20, 11, 3, -4, -10), []),
        ((85, 112), []),
    ],
)
def test_storage(name, alone, values, reasons):
    data = station(name, ending_in(*values))
    parts = [data.sel(time=slice("2022-10", None)), data.sel(time=slice("2022-09"))]
    found = held(*(parts if alone else [data]), capacities={"A": 100})
    assert found == dict(zip(("2022-10", "2022-11", "2022-12"), reasons, strict=False))


def test_a_huge_storage_is_held_without_a_capacity_too():
    assert held(station("storage", ending_in(65, 19_500, 60))) == {"2022-10": "sudden_step"}


def test_a_bad_first_value_does_not_condemn_the_rest():
    lake = reservoir()
    lake.iloc[0] *= 1000
    assert held(station("storage", lake)) == {"1991-01": "sudden_step"}


@pytest.mark.parametrize(("accepted", "then"), [(0, 2), (0, 62), (19_500, 62)])
def test_an_accepted_leap_stays_and_either_level_may_follow_it(accepted, then):
    data = station("storage", ending_in(65, accepted, then))
    assert held(data, data.isel(time=slice(-1)), capacities={"A": 100}) == {}


@pytest.mark.parametrize("step", ["monthly", "daily"])
@pytest.mark.parametrize("factor", [0, 1e-3, 1e3])
def test_a_flow_in_another_unit_is_held_for_as_long_as_it_lasts(step, factor):
    flow = river() if step == "daily" else river().resample("MS").mean()
    flow["2021-01":"2021-04"] *= factor
    found = held(station("discharge", flow, step))
    assert list(found) == ["2021-01", "2021-02", "2021-03", "2021-04"]


def test_a_river_that_runs_dry_is_believed():
    assert held(station("discharge", (reservoir(memory=0.3) - 54).clip(lower=0))) == {}


@pytest.mark.parametrize("name", ["groundwater", "groundwater_depth", "water_level"])
@pytest.mark.parametrize("shift", [-30, 30])
def test_a_datum_step_is_held_from_its_first_month(name, shift):
    level = 50 + reservoir() / 10
    level["2020":] += shift
    found = held(station(name, level))
    assert (min(found), len(found), set(found.values())) == ("2020-01", 36, {"datum_shift"})


def real_records(reference_data):
    for name, column in (
        ("storage_percent", "volume_porcentagem"),
        ("storage", "volume_operacional"),
    ):
        for _, days in sabesp(reference_data, column).items():
            yield name, days.dropna().asfreq("D"), "last"
    folder = reference_data / "supply"
    for number in "12001", "39001":
        table = pd.read_csv(folder / f"{number}.csv", index_col=0, parse_dates=True, dayfirst=True)
        yield "discharge", table.iloc[:, 0].asfreq("D"), "mean"
    table = pd.read_csv(folder / "B11C0329_EAGMARYP.csv", sep=";", index_col=0, parse_dates=True)
    yield "groundwater", table.iloc[:, 0].dropna().asfreq("D"), "mean"


def test_no_real_record_is_held(reference_data):
    for name, days, how in real_records(reference_data):
        assert held(station(name, days, "daily")) == {}, days.name
        assert held(station(name, days.resample("MS").agg(how))) == {}, days.name


@pytest.mark.long
def test_no_real_month_is_held_on_what_was_known_before_it(reference_data):
    for name, days, how in real_records(reference_data):
        data = station(name, days.resample("MS").agg(how))
        for step in range(120, data.sizes["time"]):
            assert held(data.isel(time=[step]), data.isel(time=slice(step))) == {}, days.name


def test_a_weir_that_is_shut_now_and_then_is_believed():
    flow = river()
    flow.iloc[1000::2000] = 0
    assert held(station("discharge", flow, "daily")) == {}
