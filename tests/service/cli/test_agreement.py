import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from dryline.combined import fit_combined, measure_agreement
from dryline.combined.agreement import Agreement
from dryline.combined.model import KINDS
from dryline.combined.options import DEFAULT_WEIGHTS
from dryline.combined.report import advice_on_weights
from dryline.drought import fit_spi
from dryline.errors import InputError, ShortRecordError
from dryline.readers import read
from tests.support.extremes import run_command

MONTHS = pd.date_range("1985-01", "2024-12", freq="MS")


@pytest.fixture(scope="module")
def gauges(tmp_path_factory):
    rng = np.random.default_rng(5)
    rows = [
        pd.DataFrame(
            {"station": name, "date": MONTHS, "precipitation_mm": rng.gamma(4, 25, 480).round(1)}
        )
        for name in ("Upper", "Lower")
    ]
    path = tmp_path_factory.mktemp("gauges") / "gauges.csv"
    pd.concat(rows).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def data(gauges):
    return read(gauges, step="monthly")


def test_it_finds_the_weights_that_made_the_record(data):
    truth = fit_combined(data, weights={"short": 0.3, "long": 0.7}).apply(data)["combined"]
    found = measure_agreement(data, -truth.to_pandas(), kind="maps")
    assert found.scores.index[0] == "combined_fitted"
    assert found.weights.long == pytest.approx(0.7, abs=0.15)


def test_fitting_gains_nothing_on_a_record_of_noise(data):
    years = pd.date_range("1990", "2024", freq="YS")
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(35, 2)), years, ["Upper", "Lower"])
    assert measure_agreement(data, noise, kind="yield").scores["skill"].median() < 0


def test_a_record_of_other_places_or_years_is_refused(data):
    record = pd.DataFrame(1.0, MONTHS, ["Here", "There"])
    with pytest.raises(InputError, match="Here, There"):
        measure_agreement(data, record, kind="storage")
    with pytest.raises(ShortRecordError, match="share 2 years"):
        measure_agreement(data, record["Here"]["2023":], kind="storage")


def test_yields_with_a_trend_lead_to_the_summers_rain(gauges, data, tmp_path):
    rain = data["precipitation"].mean("site").to_series().rolling(3).sum()
    summer = rain[rain.index.month == 8]
    yields = 5 * summer.to_numpy() + 90 * np.arange(len(summer))
    record = tmp_path / "yields.csv"
    pd.DataFrame({"Year": summer.index.year, "<b>": yields.round(1)}).to_csv(
        record, sep=";", decimal=",", index=False
    )
    page = tmp_path / "out.html"
    run_command("report", "agreement", gauges, "--record", record, "--kind", "yield", "-o", page)
    best = pd.read_csv(page.with_suffix(".csv")).iloc[0]
    assert (best["index"], best["month"]) == ("spi_3", 8)
    spi = fit_spi(data["precipitation"]).apply(data["precipitation"])["spi_3"].mean("site")
    expected = stats.spearmanr(spi.sel(time=summer.index), signal.detrend(yields))[0]
    assert best["correlation"] == pytest.approx(expected, abs=1e-3)
    assert "August" in page.read_text()


def test_indices_has_the_status_and_says_that_it_rests_on_rain(cli, gauges, data, tmp_path):
    said = cli("indices", gauges, "-o", tmp_path / "out.csv", "--weight", "long=1")
    assert "rests on rain alone" in said.stderr
    table = pd.read_csv(tmp_path / "out.csv").query("site == 'Upper'")
    own = fit_combined(data, weights={"long": 1}).apply(data).sel(site="Upper")
    for name in ("combined", "combined_short", "combined_long"):
        np.testing.assert_allclose(table[name], own[name], atol=1e-4)
    kinds = own["combined_kind"].to_series().dropna().astype(int)
    assert list(table["combined_kind"].dropna()) == [KINDS[code] for code in kinds]


def test_no_blend_is_advised_that_a_plain_index_beats():
    def advice(**correlations):
        scores = pd.DataFrame({"correlation": correlations})
        found = Agreement("yield", scores, scores, DEFAULT_WEIGHTS, scores, {})
        return advice_on_weights(found)[0].text

    assert "SPI-3 alone reaches 0.77" in advice(spi_3=0.77, combined_fitted=0.68, combined=0.64)
    assert "To use them" in advice(spi_3=0.6, combined_fitted=0.68, combined=0.64)
