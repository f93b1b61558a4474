import pytest
from typer.testing import CliRunner

from dryline.errors import ConfigError
from service.cli import build_app
from tests.support.files import rain_rows, save


def inspect(*arguments):
    done = CliRunner().invoke(
        build_app(), ["inspect", *map(str, arguments)], catch_exceptions=False
    )
    return " ".join(done.stdout.split())


def test_what_was_understood(tmp_path):
    text = (
        "station,Tag,Regen,Wind\nMühle,01.02.2020,1,\nMühle,02.02.2020,-3,\nMühle,04.02.2020,2,\n"
    )
    shown = inspect(
        save(tmp_path, text),
        "--date-order",
        "dmy",
        "--unit",
        "precipitation=cm",
        "--latitude",
        "-5",
        "--longitude",
        "7",
    )
    assert "Period 2020-02-01 to 2020-02-04 (4 days)" in shown
    assert "Mühle; latitude -5, longitude 7 Not read Wind" in shown
    assert "precipitation mm Regen [cm] 10 15 20 50.0% 2020-02-02 to 2020-02-03" in shown
    assert "-3 in line 3 is impossible" in shown


@pytest.mark.parametrize(
    ("factor", "verdict"), [(1, "Nothing implausible"), (1 / 25.4, "Check the unit")]
)
def test_plausibility(tmp_path, factor, verdict):
    rows = rain_rows("2000", "2005", "MS").set_index("date") * factor
    assert verdict in inspect(save(tmp_path, rows.to_csv()))


def test_regions(tmp_path):
    text = '{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}'
    assert "12,308.5 0 to 1 0 to 1" in inspect(save(tmp_path, text))


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--column", "rain"),
        ("--column", "rian=a"),
        ("--time-zone", "Mars"),
        ("--date-order", "x"),
        ("--encoding", "zip"),
    ],
)
def test_a_wrong_flag_is_named(flag, value):
    with pytest.raises(ConfigError, match=flag):
        inspect("a.csv", flag, value)
