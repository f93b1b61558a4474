from contextlib import closing

import numpy as np
import pandas as pd
import sqlalchemy as sa

from db.daily import by_day, set_days, set_record
from db.database import Database
from db.series import put_series
from db.tables import daily_result


def test_the_stored_days_follow_every_change_of_the_record(database_url):
    days = pd.date_range("2019-12-30", "2022-01-02")
    record = pd.DataFrame({"sea": np.arange(len(days)) / 7}, days)
    corrected = record.copy()
    corrected.loc["2020-12-31":"2021-01-01"] = np.nan
    renamed = corrected.rename(columns={"sea": "level"})
    with closing(Database(database_url)) as database:
        database.migrate()
        with database.transaction() as connection:
            series = put_series(connection, "c", "flood", "station", "a", fields=[]).id
            set_days(connection, series, by_day(record))  # as a release left it, with no digests
            for frame in record[5:-9], record, corrected, renamed, renamed[400:-2], record[:0]:
                set_record(connection, series, frame)
                stored = connection.execute(sa.select(*daily_result.c["day", "data"])).all()
                assert dict(stored) == by_day(frame)
