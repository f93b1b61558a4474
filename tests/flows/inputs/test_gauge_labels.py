import pandas as pd
import pytest

from dryline.errors import ConfigError
from tests.support.monitors import Folder, tiny_grid

CONFIG = """
reference = "2001-2020"
[sources.rain]
kind = "files"
paths = ["rain.csv"]
[sources.rain.sites]
A1 = { name = "Cruz Alta", latitude = -28.63, longitude = -53.6 }
C3 = { name = "Misspelt" }
[drought]
sources = ["rain"]
"""


def test_the_config_names_and_places_gauges_and_one_without_a_position_is_reported(tmp_path):
    folder = Folder(tmp_path, CONFIG)
    rain = tiny_grid()["precipitation"].isel(latitude=0, longitude=[0, 1]).to_pandas()
    table = rain.set_axis(pd.Index(["A1", "B2"], name="station"), axis=1).rename_axis("date")
    table.stack().rename("precipitation_mm").to_csv(tmp_path / "rain.csv")
    folder.calibrate()
    told = "\n".join(folder.update("2022-11").notices)
    assert "no position for 'B2'" in told and "names 'C3', but the ids are 'A1', 'B2'" in told

    def gauges():
        return [(g["name"], g["latitude"], g["longitude"]) for g in folder.bulletin()["gauges"]]

    assert gauges() == [("Cruz Alta", -28.63, -53.6), ("B2", None, None)]
    folder.edit('C3 = { name = "Misspelt" }', "B2 = { latitude = -29, longitude = -54 }")
    assert not folder.update().notices
    assert gauges()[1] == ("B2", -29, -54)
    assert folder.bulletin("2022-11")["revision"] == 1

    folder.edit(", longitude = -54", "")
    with pytest.raises(ConfigError, match="both latitude and longitude"):
        folder.update()
