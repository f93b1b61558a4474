"""A monitor that was run before a mend: its editions stay, and its history is made anew."""

from datetime import date

import numpy as np
import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

from db import tables
from dryline.core.mends import MENDS, is_mended, without_mends
from flows.verify import verify
from service.cli import build_app
from tests.support.monitors import tiny_grid, write_tiny

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture
def before(tmp_path):
    """Published to 2022-09 without the mends. Half of the east lacks a month of 2022."""
    grid = tiny_grid().copy(deep=True)
    grid["precipitation"].loc["2022-03-01"][:, -1] = np.nan
    folder = write_tiny(tmp_path, grid=grid)
    folder.calibrate()
    with pytest.MonkeyPatch.context() as patch, without_mends(MENDS):
        patch.setattr("db.runs.MENDS", {})
        folder.update("2022-09")
    return folder


def failed(folder, month):
    with folder.open() as monitor:
        return [check.what for check in verify(monitor, month).checks if not check.passed]


def test_an_older_edition_verifies_and_the_mend_is_named(before):
    def output(month):
        done = CliRunner().invoke(build_app(), ["--monitor", str(before.path), "verify", month])
        assert done.exit_code == 0, done.output
        return done.output

    lines = output("2022-09").splitlines()
    named = [lines[at - 1] for at, line in enumerate(lines) if "'rated-area'" in line]
    assert any("DSCI" in line for line in named)
    assert not any("shares" in line or "sites" in line for line in named)
    assert "mend" not in output("2021-09")


def test_a_mend_excuses_no_other_difference(before):
    issued = before.bulletin("2022-09")
    with before.open() as monitor, monitor.database.transaction() as connection:
        own = tables.edition.c.month == date(2022, 9, 1)
        document = connection.scalar(sa.select(tables.edition.c.document).where(own))
        dsci = issued["area"]["dsci"]
        altered = document.replace(f'"dsci":{dsci}'.encode(), f'"dsci":{dsci + 1}'.encode())
        connection.execute(tables.edition.update().where(own).values(document=altered))
    assert failed(before, date(2022, 9, 1)) == ["DSCI in the bulletin"]


def test_the_history_is_made_anew_and_no_edition_is_revised(before):
    issued = before.bulletin("2022-09")
    done = before.update("2022-09")
    assert (done.editions, done.alerts) == ([], [])
    assert before.update("2022-10").editions == [(date(2022, 10, 1), 1)]
    assert before.bulletin("2022-09") == issued

    newest = before.bulletin("2022-10")
    assert newest["provenance"]["mends"] == sorted(MENDS)
    area = issued["area"]
    mended = 100 * area["dsci"] / (100 - area["not_covered"])
    assert mended > area["dsci"] + 5
    assert newest["area"]["dsci"] - newest["area"]["dsci_change_1"] == pytest.approx(
        mended, abs=0.1
    )
    assert not failed(before, date(2022, 9, 1)) and not failed(before, date(2022, 10, 1))


def test_a_misspelt_mend_is_an_error():
    with pytest.raises(KeyError):
        is_mended("rated_area")
