"""Languages, display units and landmarks, through a real monitor."""

import json
from xml.etree import ElementTree

import pytest
import shapely

from dryline.core.language import speaking
from dryline.errors import ConfigError, DrylineWarning
from tests.support.cap import checked
from tests.support.extremes import run_command
from tests.support.monitors import write_regions, write_tiny
from tests.support.pages import pdf_pages, pictured_text, visible_text
from tests.support.receivers import MailServer, recipient
from tests.support.serving import client_of


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("tiny"))
    folder.calibrate()
    folder.update("2022-07")
    return folder


def changed(issued, tmp_path, first="", last=""):
    folder = issued.copy(tmp_path / "monitor")
    file = folder.path / "dryline.toml"
    file.write_text(f"{first}\n{file.read_text()}\n{last}")
    return folder


def test_an_edition_issued_in_english_can_be_read_in_any_language(issued):
    with client_of(issued.config) as client:
        english = client.get("/v1/bulletins/2022-07").content
        page = client.get("/bulletins/2022-07?language=pt").text
        assert '<html lang="pt">' in page and "Boletim de seca, julho de 2022" in page
        assert 'href="2022-07?region=east&amp;language=pt"' in page
        assert (
            "Bulletin sécheresse"
            in pdf_pages(client.get("/bulletins/2022-07.pdf?language=fr").content)[0]
        )
        assert "Drought bulletin" in client.get("/bulletins/2022-07").text
        told = client.get("/v1/bulletins/2022-07?language=es").json()
        assert "sequía" in told["summary"]["headline"]
        assert told["area"] == json.loads(english)["area"]
        assert client.get("/v1/bulletins/2022-07").content == english
        alerts = client.get("/v1/alerts?language=pt&limit=1").json()
        assert "seca" in alerts["items"][0]["description"] and "language=pt" in alerts["next"]
        for tag, cause in ("de", "There are: en, es"), ("../pt", "not a language"):
            reply = client.get("/v1/alerts", params={"language": tag})
            assert reply.status_code == 400 and cause in reply.json()["detail"]


def test_the_command_takes_a_language_and_the_file_for_a_new_one(issued, tmp_path):
    folder = changed(issued, tmp_path)
    monitor = "--monitor", folder.path
    assert "Boletín de sequía" in run_command(*monitor, "bulletin", "--language", "es")
    with pytest.raises(ConfigError, match="dryline translations de"):
        run_command(*monitor, "bulletin", "--language", "de")
    assert "0 in your own words" in run_command(*monitor, "translations", "de")
    file, sentence = folder.path / "translations/de.po", 'msgid "Drought bulletin"\nmsgstr '
    file.write_text(file.read_text().replace(f'{sentence}""', f'{sentence}"Dürrebericht"'))
    assert "Dürrebericht, Juli 2022" in run_command(*monitor, "bulletin", "--language", "de")
    assert "Drought bulletin" in run_command(*monitor, "bulletin")


def test_each_recipient_gets_their_language_and_cap_has_them_all(issued, tmp_path):
    with MailServer() as server:
        people = server.section() + recipient("ana") + recipient("luc", 'language = "fr"')
        folder = changed(issued, tmp_path, 'languages = ["pt", "en"]', people)
        with speaking(folder.config.reader()):  # as at the review desk
            outcome = folder.update()
    assert [month for month, revision in outcome.editions if revision > 1] == []
    assert "Dryline: boletim de dezembro de 2022" in server.subjects("ana")
    assert any("bulletin pour décembre 2022" in subject for subject in server.subjects("luc"))
    stored = folder.bulletin()
    assert "rought" in stored["summary"]["headline"] and "rought" in stored["alerts"][0]["headline"]
    [cap] = next(m for m in server.mails("luc") if "Observation" in m["Subject"]).iter_attachments()
    checked(cap.get_content())
    infos = ElementTree.fromstring(cap.get_content()).findall("{*}info")
    assert [(i.findtext("{*}language"), i.findtext("{*}event")) for i in infos] == [
        ("pt", "Seca"),
        ("en", "Drought"),
    ]
    with client_of(folder.config) as client:
        assert (
            '<a href="?language=en" class="language">English</a>' in client.get("/bulletins").text
        )
        assert 'xml:lang="pt"' in client.get("/alerts.atom").text


def test_display_units_change_the_words_and_no_value(issued, tmp_path):
    folder = changed(issued, tmp_path, last='[units]\nrain = "in"\ntemperature = "degF"')
    assert not folder.update("2022-07").editions
    with client_of(folder.config) as client:
        assert client.get("/v1/bulletins/latest").json() == issued.bulletin()
        text, _ = visible_text(client.get("/bulletins/latest").text)
    inches = issued.bulletin()["area"]["weather"]["rain"][0]["mm"] / 25.4
    assert f"July 2022 brought {inches:.2f} in of rain" in text
    assert "°F" in text and " mm" not in text and "°C" not in text


def test_landmarks_are_drawn_and_a_lost_file_does_not_stop_the_bulletin(issued, tmp_path):
    files = '[agency.landmarks]\ntowns = "towns.csv"\nrivers = "rivers.json"\nborders = "lost.zip"'
    folder = changed(issued, tmp_path, last=files)
    towns = ["nome,lat,lon,pop", "Vila,39.1,-18.8,10", "São <João>,39.1,-18.8,900", "Far,1,1,9999"]
    (folder.path / "towns.csv").write_text("\n".join(towns), encoding="utf-8")
    write_regions(folder.path / "rivers.json", {"a": shapely.LineString([(-20, 39), (-18, 39.4)])})
    with client_of(folder.config) as client, pytest.warns(DrylineWarning, match="borders.*lost"):
        drawn = pictured_text(client.get("/bulletins/latest").text)
        features = client.get("/map/landmarks?west=-20&south=39&east=-18&north=40").json()[
            "features"
        ]
    assert "São <João>" in drawn and "Vila" not in drawn and "Far" not in drawn
    assert [feature["properties"].get("name") for feature in features] == [
        None,
        "São <João>",
        "Vila",
    ]
