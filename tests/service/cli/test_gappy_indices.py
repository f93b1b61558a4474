"""`dryline indices` on a file of gauges with gaps."""

import pandas as pd
import pytest
import xarray as xr

from dryline.flags import Flag
from tests.support.extremes import run_command
from tests.support.networks import daily_network, with_gaps, write_network

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def test_every_index_is_flagged_and_a_closed_gauge_has_none(tmp_path):
    rain, spots = daily_network(gauges=4, years=(2000, 2021), width_km=50)
    rain = with_gaps(rain, years=0)
    rain.loc["2019":, "g01"] = None
    file, output = write_network(tmp_path / "gauges.csv", rain, spots), tmp_path / "indices.nc"
    run_command("indices", file, "-o", output, "--reference", "2001-2020", "--uncertainty")
    last = xr.load_dataset(output).isel(time=-1).to_dataframe()
    results = last[["jdi", "category", "spi_12", "jdi_low", "p_d2", "combined"]]
    assert results.notna().sum(axis=1).tolist() == [6, 0, 6, 6]
    assert pd.unique(last["jdi_flag"]).tolist() == [Flag.INTERPOLATED, Flag.GAP]
