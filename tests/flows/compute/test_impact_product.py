"""An impact site in a monitor, from calibration to the end of a forecast alert."""

from datetime import UTC, date, datetime

from db.alerts import recent_messages
from flows.render.documents import read_publication
from tests.support.impact import SITE, drop_forecast, estuary
from tests.support.monitors import Folder, write_tiny

SOURCE = '[sources.quay]\nkind = "files"\npaths = ["quay.csv"]\n'
HEADERS = {"level": "water_level_m", "sea": "sea_level_m", "river_ouse": "discharge_m3s"}
CALM, TOWPATH, WALL = 2.0, 3.05, 3.5


def test_forecasts_raise_update_and_cancel_an_alert_and_an_old_one_expires(tmp_path):
    folder = write_tiny(tmp_path, extra=SOURCE + SITE)
    record = estuary("2017-01-01", "2022-12-31")[list(HEADERS)]
    record.loc["2022-12-10", "level"] = 3.95
    record.rename(columns=HEADERS).to_csv(tmp_path / "quay.csv")
    drop = tmp_path / "forecasts/latest.csv"
    drop.parent.mkdir()
    folder.calibrate(now=datetime(2023, 1, 10, tzinfo=UTC))

    def update(day):
        folder.update(now=datetime(2023, 1, day, 9, tzinfo=UTC))
        with folder.open() as monitor, monitor.database.transaction() as connection:
            messages = recent_messages(connection, date(2022, 12, 1))
        return [message for message in messages if message.basis == "forecast"]

    drop_forecast(drop, "2023-01-10T00:00", [CALM, CALM, CALM, TOWPATH])
    (raised,) = update(10)
    assert (raised.action, raised.active, raised.level_name) == ("raised", True, "the towpath")
    assert raised.headline.startswith("Forecast:")
    bulletin = folder.bulletin("2022-12")
    assert "Observed: water passed the towpath at Quay <east>" in [
        alert["headline"] for alert in bulletin["alerts"]
    ]
    assert "The highest reading was 3.95 m" in str(bulletin["stations"])

    drop_forecast(drop, "2023-01-11T00:00", [CALM, CALM, CALM, TOWPATH])  # a day later
    updated = update(11)[-1]
    assert (updated.id, updated.action, updated.start) == (raised.id, "updated", date(2023, 1, 14))

    drop_forecast(drop, "2023-01-12T00:00", [CALM] * 4)
    cancelled = update(12)[-1]
    assert (cancelled.id, cancelled.action, cancelled.active) == (raised.id, "cancelled", False)

    drop_forecast(drop, "2023-01-13T00:00", [CALM] * 7 + [WALL])
    again = update(13)[-1]
    assert again.id != raised.id and (again.action, again.level_name) == ("raised", "the wall")
    old = update(15)[-1]
    assert (old.id, old.active, old.not_renewed) == (again.id, True, True)
    expired = update(21)[-1]
    assert not expired.is_all_clear
    assert (expired.id, expired.action, expired.active) == (again.id, "ended", False)


def test_a_forecast_that_arrives_after_a_bulletin_stays_out_of_it(tmp_path):
    folder = Folder(tmp_path, SOURCE + SITE)
    record = estuary("2017-01-01", "2022-12-31")[list(HEADERS)]
    record.rename(columns=HEADERS).to_csv(tmp_path / "quay.csv")
    (tmp_path / "forecasts").mkdir()
    drop_forecast(tmp_path / "forecasts/calm.csv", "2023-01-02T00:00", [CALM] * 4)
    folder.calibrate(now=datetime(2023, 1, 2, tzinfo=UTC))

    def page_after_update(hour):
        done = folder.update(now=datetime(2023, 1, 2, hour, tzinfo=UTC))
        with folder.open() as monitor, monitor.database.transaction() as connection:
            return done, read_publication(connection, monitor.config).html()

    _, issued = page_after_update(9)
    assert "Issued 2 January 2023, 00:00 UTC" in issued
    drop_forecast(tmp_path / "forecasts/storm.csv", "2023-01-02T06:00", [CALM, CALM, WALL])
    done, later = page_after_update(10)
    assert [alert.level_name for alert in done.alerts] == ["the wall"]
    assert later == issued
