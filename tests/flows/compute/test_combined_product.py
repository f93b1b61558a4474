"""The combined status in a monitor, where it may set the categories."""

import numpy as np
import pytest

from dryline.combined import fit_combined
from dryline.core.periods import parse_month
from dryline.drought.fields import categorise
from dryline.readers import read
from flows.verify import verify
from tests.support.monitors import content, published_results, tiny_grid, write_tiny

SETS = "[combined]\nsets_categories = true\n"


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("combined"), extra=SETS)
    folder.calibrate()
    folder.update(through="2022-12")
    return folder


def test_it_sets_the_shares_and_the_bulletin_names_it(backfilled):
    data = read(backfilled.path / "grid", step="monthly")
    status = fit_combined(data, reference=(2001, 2020)).apply(data)["combined"]
    area = np.cos(np.radians(data["latitude"]))
    for month in ("2015-06", "2022-08", "2022-12"):
        bulletin = backfilled.bulletin(month)
        now = status.sel(time=f"{month}-01")
        dsci = 100 * np.average(categorise(now.to_numpy()) + 1, weights=area)
        assert bulletin["categories_from"] == "combined"
        assert bulletin["area"]["dsci"] == pytest.approx(dsci, abs=0.2)
        mean = bulletin["area"]["means"]["combined"]["combined"]
        assert mean == pytest.approx(np.average(now, weights=area), abs=0.002)
    with backfilled.open() as monitor:
        checks = verify(monitor, parse_month("2022-08")).checks
    assert checks
    assert all(check.passed for check in checks)


def test_month_by_month_with_a_correction_equals_a_backfill(backfilled, tmp_path, database_url):
    wrong = tiny_grid().copy(deep=True)
    wrong["precipitation"].loc[{"time": "2021-06-01"}] *= 0.5
    folder = write_tiny(tmp_path / "steps", database_url, SETS, wrong)
    folder.calibrate()
    for month in ("2022-10", "2022-11"):
        folder.update(through=month)
    tiny_grid().sel(time=["2021-06-01"]).to_netcdf(folder.path / "grid/later.nc")
    folder.update(through="2022-12")
    expected = published_results(backfilled)
    for name, values in published_results(folder).items():
        np.testing.assert_array_equal(values, expected[name], name)
    assert content(folder.bulletin())["regions"] == content(backfilled.bulletin())["regions"]


def test_by_default_the_jdi_keeps_the_categories(backfilled, tmp_path):
    beside, alone = (
        write_tiny(tmp_path / name, extra=extra)
        for name, extra in (("a", "[combined]\n"), ("b", ""))
    )
    for folder in beside, alone:
        folder.calibrate()
        folder.update(through="2022-12")
    assert beside.bulletin()["categories_from"] == "jdi"
    with_it, without = published_results(beside), published_results(alone)
    np.testing.assert_array_equal(with_it["site drought grid"], without["site drought grid"])
    assert beside.bulletin()["area"]["dsci"] != backfilled.bulletin()["area"]["dsci"]
