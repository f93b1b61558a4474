"""A monitor with two layers: its bulletins, its annex and its digests."""

import csv
import io
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely

from tests.support.monitors import write_regions, write_tiny
from tests.support.pages import pdf_pages, visible_text
from tests.support.receivers import SECRET, MailServer, WebServer, recipient
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
NOW = datetime(2023, 1, 6, tzinfo=UTC)
TOWNS = """
[[regions.layers]]
id = "towns"
file = "towns.geojson"
alerts = { lowest_category = "D2" }
[people]
table = "people.csv"
field = "people"
"""


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    """Four towns lie in the west and 32 in the east. Published to 2022-09, before the drought."""
    folder = write_tiny(tmp_path_factory.mktemp("towns"), extra=TOWNS)
    south = np.linspace(39, 39.5, 33)
    shapes = {f"e{n}": shapely.box(-19, south[n], -18.5, south[n + 1]) for n in range(32)}
    shapes |= {f"w{n}": shapely.box(-19.25, south[8 * n], -19, south[8 * n + 8]) for n in range(4)}
    write_regions(folder.path / "towns.geojson", shapes, {"e0": "=Sé<b>"})
    rows = [f"{name},{name},{1000 + n}" for n, name in enumerate(shapes)]
    (folder.path / "people.csv").write_text("\n".join(["id,name,people", *rows, "x,Atoll,5"]))
    folder.calibrate(NOW)
    folder.update("2022-09", NOW)
    return folder


@pytest.mark.long
def test_many_regions_make_one_digest_short_tables_and_an_annex(towns, tmp_path, monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)
    folder = towns.copy(tmp_path / "monitor")
    with MailServer() as mail, WebServer() as web:
        with (folder.path / "dryline.toml").open("a") as file:
            file.write(mail.section() + recipient("east", 'regions = "east"', "digest = true"))
            file.write(recipient("states", 'layers = "regions"', "bulletins = false"))
            file.write(recipient("app", "digest = true", hook=f"{web.url}/hook"))
        published = folder.update("2022-10", NOW)
        assert published.problems == []
        [digest], [event] = mail.mails("east"), web.events()
        assert [a["message_id"] for a in event["data"]["alerts"]] == [
            alert.message_id for alert in published.alerts
        ]
        of_towns = [a for a in published.alerts if a.place_id not in ("west", "east")]
        in_east = sum(alert.place_id.startswith("e") for alert in of_towns)
        assert len(mail.mails("states")) == 2 < in_east
        assert min(alert.level for alert in of_towns) >= 2
        # Whoever heard of alerts in a digest follows them, whatever their settings become.
        folder.edit('regions = "east"', 'regions = "east"\nhazards = []\nbulletins = false')
        folder.edit('{ lowest_category = "D2" }', "false")
        folder.update("2022-11", NOW)
        assert f"Withdrawn, drought ({in_east})" in mail.mails("east")[1].get_content()

    pdf, annex = (file.get_content() for file in digest.iter_attachments())
    assert f"news of {in_east + 1} alerts" in digest["Subject"]
    assert "people live in severe drought" in digest.get_body().get_content()
    assert "the tables show the 10 worst hit of 32" in " ".join(pdf_pages(pdf))
    rows = {row["id"]: row for row in csv.DictReader(io.StringIO(annex))}
    assert (len(rows), rows["e0"]["name"], rows["e0"]["parents"]) == (33, "'=Sé<b>", "east")
    assert int(rows["east"]["people_total"]) == sum(range(1000, 1032))

    with client_of(folder.config) as client:
        page, tags = visible_text(client.get("/bulletins/2022-10/annex").text)
        assert "=Sé<b> east" in page and "w3 west" in page and "b" not in tags
        assert "Atoll (5)" in client.get("/bulletins/2022-10").text
        assert len(client.get("/bulletins/2022-10.csv").text.splitlines()) == 1 + 1 + 2 + 36
        west, town = (
            client.get(f"/v1/bulletins/2022-10?region={r}").json() for r in ("west", "w1")
        )
        [first, second] = client.get("/v1/region-layers").json()["items"]
    assert (first["regions"][0]["id"], second["regions"][0]["parents"]) == ("west", ["east"])
    assert [region["id"] for region in west["regions"]] == ["west", "w0", "w1", "w2", "w3"]
    assert "Regions: of 2 with data" in west["summary"]["where"]
    assert "Towns: drought reaches 4 of 4. Worst hit are w" in west["summary"]["where"]
    assert "Towns: of 36 with data" in town["summary"]["where"]


@pytest.mark.long
def test_a_broken_table_of_people_does_not_stop_the_bulletin(towns, tmp_path):
    folder = towns.copy(tmp_path / "monitor")
    (folder.path / "people.csv").unlink()
    [problem] = folder.update("2022-10", NOW).problems
    assert problem.startswith("people: ") and problem.endswith("people.csv is missing.")
    assert (folder.bulletin()["month"], folder.bulletin()["summary"]["people"]) == ("2022-10", "")
