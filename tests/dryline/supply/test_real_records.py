"""Against WMO's own classes, and São Paulo's drought."""

import pandas as pd
import pytest

from dryline.core.mends import without_mends
from dryline.supply import fit_supply
from tests.support.extremes import run_command
from tests.support.supply import sabesp

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.FewYearsWarning")
# The CRPS skill, 1, 3 and 6 months ahead, of a plain regression on today's storage.
PLAIN_REGRESSION = {
    "Alto Tietê": (0.80, 0.57, 0.34),
    "Cantareira": (0.85, 0.64, 0.41),
    "Cotia": (0.77, 0.50, 0.26),
    "Guarapiranga": (0.68, 0.41, 0.28),
    "Rio Claro": (0.64, 0.32, 0.12),
    "Rio Grande": (0.40, 0.10, -0.01),
}


def written(tmp_path, *arguments):
    run_command("supply", *arguments, "--output", tmp_path / "out.csv")
    return pd.read_csv(tmp_path / "out.csv", index_col="time", parse_dates=True)


@pytest.mark.parametrize("river", ["39001", "12001"])
def test_wmos_classes_month_for_month(reference_data, tmp_path, river):
    found = written(tmp_path, reference_data / f"supply/{river}.csv", "--kind", "flow")
    theirs = pd.read_csv(reference_data / f"supply/cat_{river}.csv", index_col=0, parse_dates=True)
    assert len(theirs) == 129
    assert found["class"][theirs.index].tolist() == theirs["category"].tolist()


def test_the_dutch_well_has_no_invented_month(reference_data, tmp_path):
    file = reference_data / "supply/B11C0329_EAGMARYP.csv"
    found = written(tmp_path, file, "--kind", "groundwater")
    heads = pd.read_csv(file, sep=";", index_col=0, parse_dates=True).iloc[:, 0].dropna()
    read = heads.resample("MS").mean()
    assert found.index.equals(read.index)
    assert found["value"][read.notna()].tolist() == pytest.approx(read.dropna().tolist())
    assert found.index[found["index"].isna()].strftime("%Y-%m").tolist() == ["2001-03", "2001-04"]
    assert found["flags"].str.contains("interpolated").sum() == read.isna().sum() - 2


def test_cantareira_is_in_the_lowest_class_in_september_2015(reference_data, tmp_path):
    file = reference_data / "supply/sabesp_mananciais.csv"
    found = written(tmp_path, file, "--kind", "storage", "--column", "storage=volume_porcentagem")
    month = found[found["site"] == "Cantareira"].loc["2015-09-01"]
    assert (month["value"], month["class"]) == (-13, 1)


def test_the_outlook_beats_a_plain_regression_and_its_interval_holds(reference_data):
    skill = fit_supply(sabesp(reference_data)[list(PLAIN_REGRESSION)], "storage").skill()
    for system, plain in PLAIN_REGRESSION.items():
        ours = skill["skill"].sel(site=system, lead=[1, 3, 6])
        assert (ours >= [value - 0.02 for value in plain]).all(), system
    held = skill["coverage"].mean("site")
    assert ((held >= 0.72) & (held <= 0.88)).all()


def test_cantareira_in_april_2014_shows_its_chance_of_running_dry(reference_data, tmp_path):
    volume = sabesp(reference_data, "volume_operacional")["Cantareira"][:"2014-04"]
    volume.rename("storage_hm3").rename_axis("date").to_csv(file := tmp_path / "lake.csv")
    flags = file, "--kind", "storage", "--reference", "2000-2013", "--level", "0"
    april = written(tmp_path, *flags).iloc[-1]
    for lead in range(1, 7):
        assert (april[f"median_in_{lead}"] < 0) == (april[f"p_below_1_in_{lead}"] > 0.5)
    assert april["p_below_1_in_3"] > 0.3  # it emptied in July
    august = next(row for row in run_command("supply", *flags).splitlines() if row[:3] == "Aug")
    assert f"−{-april['persistence_skill_in_4']:.2f} (none)  persistence" in august

    model = fit_supply(volume, "storage", reference=(2000, 2013), levels=[0])
    with without_mends(["supply-bounds"]):
        assert model.apply(volume)["p_below_1_in_6"][-1] == 0
