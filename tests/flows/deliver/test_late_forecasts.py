import pandas as pd
import pytest

from tests.flows.compute.test_flood_forecasts import CONFIG, Coast, at
from tests.support.extremes import stormy_coast
from tests.support.receivers import MailServer, recipient


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_the_operator_hears_once_of_a_forecast_feed_that_died_in_calm_weather(tmp_path):
    record = stormy_coast(13, seed=2, first=2010).iloc[:, :2].set_axis(["sea", "rain"], axis=1)
    today = record.index[-1] + pd.Timedelta(days=1)
    with MailServer() as server:
        operator = recipient("it") + "operator = true\nhazards = []\nbulletins = false\n"
        coast = Coast(tmp_path, CONFIG + server.section() + operator)
        coast.observe(record)
        coast.calibrate(at(str(today)))
        calm = pd.DataFrame(dict(record.median()), pd.date_range(today, periods=5))
        coast.forecast(f"{today:%Y-%m-%d}T06:00", calm)

        def told(hours):
            coast.update(now=at(str(today + pd.Timedelta(hours=hours))))
            subjects = [envelope.mail["Subject"] for envelope in server.envelopes]
            return sum("forecasts of Sluice have stopped" in subject for subject in subjects)

        assert [told(hours) for hours in (7, 53, 55, 56)] == [0, 0, 1, 1]
