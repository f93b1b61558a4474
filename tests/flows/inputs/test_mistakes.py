"""Wrong, blank, misdated and misspelt deliveries, and taking them back."""

import json
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from db.observations import Stream, latest_batch
from dryline.errors import InputError
from flows import jobs
from flows.inputs.fetch import fetch_source, needs_by_source
from flows.inputs.observations import Observations
from flows.monitor import writing
from flows.status import read_status
from service.cli import build_app
from tests.support.monitors import Folder

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")

CONFIG = """
reference = "2001-2020"
[sources.gauges]
kind = "files"
paths = ["in"]
settle_seconds = 0
[drought]
sources = ["gauges"]
"""
MONTHS = pd.date_range("2000-01", "2022-12", freq="MS", name="date")
RAIN = pd.Series(np.random.default_rng(3).gamma(6, 12, len(MONTHS)).round(1), MONTHS)
SUMMER = RAIN["2022-06":"2022-08"]


class Desk(Folder):
    """A monitor that only takes data in."""

    def drop(self, name, rain, station="Hill Farm"):
        (self.path / "in").mkdir(exist_ok=True)
        table = rain.rename("precipitation_mm").rename_axis("date").to_frame()
        table.assign(station=station).to_csv(self.path / "in" / name)

    def fetch(self):
        with self.open() as monitor, writing(monitor, "update"):
            assert (
                fetch_source(monitor, "gauges", needs_by_source(self.config)["gauges"], None)
                is None
            )

    def deliver(self, *delivery):
        self.drop(*delivery)
        self.fetch()

    def rain(self, as_of=None):
        with self.open() as monitor, monitor.database.transaction() as connection:
            stored = Observations(self.config, connection, as_of or latest_batch(connection), None)
            stream = Stream("gauges", "monthly")
            data, _ = stored.dataset(stream, None, ["precipitation"], *stored.span(stream))
        return data["precipitation"].to_pandas()

    def has(self, rain, as_of=None):
        np.testing.assert_allclose(self.rain(as_of)["Hill Farm"], rain, rtol=1e-6)

    def status(self):
        with self.open() as monitor:
            return read_status(monitor.config, monitor.database, monitor.now)

    def run(self, *arguments):
        command = ["--monitor", str(self.path), *map(str, arguments)]
        return CliRunner().invoke(build_app(), command, catch_exceptions=False).output


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path / "monitor", CONFIG)
    desk.drop("a.csv", RAIN)
    return desk


def over(new):
    return new.combine_first(RAIN)


def test_a_retraction_brings_back_earlier_values_and_can_be_undone(tmp_path, database_url):
    desk = Desk(tmp_path / "monitor", CONFIG, database_url)
    desk.deliver("a.csv", RAIN)
    wrong = pd.concat([SUMMER + 30, pd.Series([55.0], [pd.Timestamp("2023-01")])])
    desk.deliver("wrong.csv", wrong)
    desk.deliver("z.csv", SUMMER[-2:] + 5)
    (desk.path / "in/wrong.csv").unlink()
    assert "Retracted archive/gauges/000002/wrong.csv" in desk.run("retract", "wrong.csv")
    desk.fetch()
    desk.has(over(SUMMER[-2:] + 5))
    desk.has(over(wrong), as_of=2)
    assert desk.status().sources[0].newest_month == date(2022, 12, 1)
    assert "already retracted" in desk.run("retract", "wrong.csv")
    index = json.loads((desk.path / "archive/gauges/index.json").read_text())
    assert len(index["files"][1]["retractions"]) == 1

    desk.run("retract", "wrong.csv", "--undo")
    desk.has((SUMMER[-2:] + 5).combine_first(over(wrong)))
    with pytest.raises(InputError, match="No source has taken"):
        desk.run("retract", "other.csv")


def test_one_version_of_a_changed_file_is_retracted_or_the_older_ones(desk):
    desk.fetch()
    desk.deliver("a.csv", over(SUMMER + 30))
    assert "--versions all" in desk.run("retract", desk.path / "in/a.csv")
    desk.fetch()
    desk.has(RAIN)
    gap = RAIN.mask(RAIN.index == "2022-07-01")
    desk.deliver("a.csv", gap)
    desk.has(RAIN)
    desk.run("retract", "in/a.csv", "--versions", "older")
    desk.has(gap)


@pytest.mark.parametrize("together", [False, True])
def test_a_suspect_or_blank_delivery_displaces_nothing_until_it_is_released(desk, together):
    suspect = SUMMER.copy()
    suspect[:] = [np.nan, -40, 70]
    if not together:
        desk.fetch()
    desk.deliver("b.csv", suspect)
    desk.has(over(suspect[2:]))
    desk.deliver("c.csv", RAIN["2022-05":"2022-09"], "Other")
    desk.has(over(suspect[2:]))
    (hold,) = desk.status().holds
    assert (hold.reason, hold.values, hold.gaps) == ("negative_rain", 1, [])
    assert "stay in use" in desk.run("status")

    desk.run("release", hold.id)
    desk.has(over(suspect))
    desk.deliver("d.csv", SUMMER + 1)
    desk.run("retract", "d.csv")
    desk.has(over(suspect))
    assert not desk.status().holds


def test_a_retraction_ends_the_hold_of_its_file(desk):
    desk.fetch()
    desk.deliver("b.csv", SUMMER * 1000)
    assert desk.status().holds
    desk.run("retract", "b.csv")
    assert not desk.status().holds
    desk.has(RAIN)


def test_a_row_from_the_future_is_held_until_its_file_is_corrected(desk):
    desk.deliver("a.csv", over(pd.Series([50.0], [pd.Timestamp("2162-12")])))
    status = desk.status()
    assert (status.sources[0].newest_month, status.sources[0].late) == (date(2022, 12, 1), True)
    assert [hold.reason for hold in status.holds] == ["future_date"]
    desk.has(RAIN)
    with desk.open() as monitor, pytest.raises(InputError, match="lie in the future"):
        jobs.release(monitor, [status.holds[0].id])
    desk.deliver("a.csv", RAIN)
    assert not desk.status().holds


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("spelling", ["HILL FARM", "hill_farm", "Híll  Farm"])
def test_a_gauge_spelled_otherwise_is_the_same_gauge(desk, spelling, together):
    if not together:
        desk.fetch()
    desk.deliver("b.csv", SUMMER + 9, spelling)
    assert list(desk.rain()) == ["Hill Farm"]
    desk.has(over(SUMMER + 9))


def test_two_gauges_of_one_file_stay_two(desk):
    desk.deliver("a.csv", pd.concat([RAIN, RAIN + 1]), ["a-b"] * len(RAIN) + ["a_b"] * len(RAIN))
    desk.deliver("b.csv", SUMMER + 9, "a-b")
    assert (desk.rain()["a-b"] - desk.rain()["a_b"]).round().value_counts().to_dict() == {
        -1: len(RAIN) - 3,
        8: 3,
    }


def test_an_unknown_site_and_an_unused_source_are_reported(desk):
    desk.edit("[drought]", '[sources.spare]\nkind = "files"\npaths = ["x"]\n[drought]')
    desk.calibrate(datetime(2023, 1, 6, tzinfo=UTC))
    assert {n.kind for n in desk.status().notices} == {"no_position", "unused_source"}
    desk.deliver("b.csv", SUMMER, "Hill Fram")
    assert "does not know 'Hill Fram'" in desk.run("status")
    desk.run("retract", "b.csv")
    assert {n.kind for n in desk.status().notices} == {"no_position", "unused_source"}


def test_a_packed_version_is_given_back_and_counts_again_after_a_retraction(desk, tmp_path):
    first = (desk.path / "in/a.csv").read_bytes()
    desk.fetch()
    desk.deliver("a.csv", over(SUMMER + 30))
    name = "archive/gauges/000001/a.csv"
    assert not (desk.path / name).exists() and name in desk.run("archive")
    desk.run("archive", name, "-o", tmp_path / "then.csv")
    assert (tmp_path / "then.csv").read_bytes() == first
    desk.run("retract", "a.csv")
    desk.has(RAIN)
