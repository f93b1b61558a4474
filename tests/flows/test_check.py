"""`dryline check` lists every fault at once, and stores and sends nothing."""

import socket
from datetime import date

import pandas as pd
import pytest

from dryline.errors import InputError
from dryline.monitor.config.monitor import load_config
from flows.check.run import check_before_calibrating, check_monitor
from tests.support.cds import simulated_grid
from tests.support.files import grid, rain_rows, stored
from tests.support.receivers import MailServer

TODAY = date(2024, 6, 10)
SOUND = """
[sources.rain]
kind = "files"
paths = ["rain"]
[drought]
sources = ["rain"]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "rain").mkdir()
    rain_rows("1991", "2022-12", "MS").to_csv(tmp_path / "rain" / "record.csv", index=False)
    return tmp_path


def outcomes(folder, text, state="fault"):
    (folder / "dryline.toml").write_text(text)
    return [f"{o.subject}: {o.text}" for o in check_monitor(folder, TODAY) if o.state == state]


def assert_named(found, *parts):
    assert len(found) == len(parts), found
    for text, part in zip(found, parts, strict=True):
        assert part in text


@pytest.fixture
def closed_port():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield unheard.getsockname()[1]


def test_a_sound_monitor_has_no_fault_and_is_left_as_it_was(folder):
    assert not outcomes(folder, SOUND)
    assert {path.name for path in folder.iterdir()} == {"rain", "dryline.toml"}


def test_every_wrong_setting_is_listed(folder):
    found = outcomes(folder, "a = 1\nb = 1\nc = 1\nd = 1\n" + SOUND)
    assert_named(found, *(f"{key}: unknown setting" for key in "abcd"))
    assert_named(outcomes(folder, "name = "), "dryline.toml")


def test_one_fault_does_not_hide_the_next(folder, closed_port, monkeypatch):
    (folder / "rain" / "cut.csv").write_text("date,rain_mm\n2023-01-01,wet\n")
    monkeypatch.setenv("SHORT_KEY", "abcd")
    monkeypatch.delenv("ABSENT_CHAT", raising=False)
    text = f"""database = "sqlite:///{folder}/nowhere/x.sqlite"
        {SOUND}
        [agency]
        logo = "logo.png"
        [regions]
        file = "basins.gpkg"
        [mail]
        host = "127.0.0.1"
        port = {closed_port}
        sender = "a@example.org"
        [[recipients]]
        id = "duty"
        webhook = "http://127.0.0.1:{closed_port}/hook"
        webhook_secret = "${{SHORT_KEY}}"
        apprise = "${{ABSENT_CHAT}}"
    """
    assert_named(
        outcomes(folder, text),
        "correct `agency.logo`",
        "basins.gpkg",
        "cut.csv, line 2",
        "there is no folder",
        "Check host, port",
        "ABSENT_CHAT is not set",
        "24 or more bytes",
        "cannot be reached",
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('["rain"]\n[drought]', '["rian"]\n[drought]'), "There is no file at"),
        (("\n[sources", 'reference = "1961-1990"\n[sources'), "Change `reference`"),
        (("[drought]", 'read.variables = ["pet"]\n[drought]'), "no values of pet"),
    ],
)
def test_an_unusable_source_is_named_and_stops_a_calibration_at_once(folder, change, message):
    assert_named(outcomes(folder, SOUND.replace(*change)), message)
    with pytest.raises(InputError, match=message):
        check_before_calibrating(load_config(folder), TODAY)


def test_files_that_cannot_be_one_source(folder):
    stored(folder / "rain", grid(pd.date_range("2020", periods=3, freq="MS")))
    assert_named(outcomes(folder, SOUND), "not on the same grid")


def test_one_bad_file_does_not_stop_a_calibration_but_absent_regions_do(folder):
    (folder / "rain" / "letter.txt").write_text("Dear colleague")
    outcomes(folder, SOUND)
    check_before_calibrating(load_config(folder), TODAY)
    outcomes(folder, SOUND + '[regions]\nfile = "basins.gpkg"')
    with pytest.raises(InputError, match=r"basins\.gpkg: No such file"):
        check_before_calibrating(load_config(folder), TODAY)


def test_a_site_needs_daily_values_of_its_variables(folder):
    site = """[[flood]]\nid = "q"\nname = "Q"\nlatitude = 1\nlongitude = 1
        sea = { source = "rain", variable = "sea_level" }
        rain = { source = "rain", variable = "precipitation" }"""
    assert_named(outcomes(folder, SOUND + site), "daily ones are needed")
    rain_rows("1991", "2022").to_csv(folder / "rain" / "record.csv", index=False)
    assert_named(outcomes(folder, SOUND + site), "[[flood]] q needs sea_level")


def test_an_address_is_fetched_from(folder, closed_port, monkeypatch):
    monkeypatch.setattr("flows.check.sources._TRIAL_MINUTES", 0.005)
    address = f'kind = "url"\nurl = "http://127.0.0.1:{closed_port}/rain.csv"'
    text = SOUND.replace('kind = "files"\npaths = ["rain"]', address)
    assert_named(outcomes(folder, text), "Source rain")


def test_an_empty_postgis_database_passes(folder, postgis, monkeypatch):
    monkeypatch.setenv("DRYLINE_DATABASE_URL", postgis.new_database())
    assert any("still empty" in text for text in outcomes(folder, SOUND, "ok"))


def test_the_cds_and_the_mail_server_are_asked_and_given_nothing(folder, cds):
    cds.serve("era5", simulated_grid("1990-01", "2021-12"))
    text = "area = [50, 5, 49.5, 5.75]" + SOUND.replace('"files"\npaths = ["rain"]', '"cds"')
    with MailServer() as server:
        found = " ".join(outcomes(folder, text + server.section(), "ok"))
    assert "The first fetch is of" in found and "127.0.0.1 answers" in found
    cds.play("licence")
    assert_named(outcomes(folder, text), "licence")
    assert not cds.jobs and not server.envelopes
