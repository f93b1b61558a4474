import json
from collections import Counter

import pytest
import shapely
from lxml import etree
from typer.testing import CliRunner

from dryline.core.wording import month_name
from dryline.errors import DrylineError
from service.cli import build_app
from tests.support import monitors
from tests.support.cap import checked
from tests.support.pages import pdf_pages, visible_text
from tests.support.serving import client_of

BROWSER = {"Accept": "text/html"}


@pytest.fixture(scope="module")
def client(small):
    with client_of(small.config) as client:
        yield client


def run(folder, *arguments):
    command = ["--monitor", folder.path, "bulletin", *arguments]
    return CliRunner().invoke(build_app(), list(map(str, command)), catch_exceptions=False).output


def test_html_and_pdf_tell_what_the_json_holds(client):
    issue = client.get("/v1/bulletins/2022-12").json()
    text, tags = visible_text(client.get("/bulletins/latest").text)
    pdf = client.get("/bulletins/2022-12.pdf")
    printed = " ".join(pdf_pages(pdf.content))
    assert pdf.headers["content-disposition"] == 'inline; filename="bulletin-2022-12.pdf"'
    assert "script" not in tags
    for sentence in issue["summary"].values():
        assert sentence in text
    for name in (*monitors.ODD_NAMES.values(), "Sluice & <weir>", issue["summary"]["headline"]):
        assert name in text and name in printed
    east = next(region for region in issue["regions"] if region["id"] == "east")
    assert f"Rhône & Saône {east['dsci']:.0f} " in text


def test_a_region_has_a_bulletin_of_its_own(client):
    text, _ = visible_text(client.get("/bulletins/2022-12?region=east").text)
    assert client.get("/v1/bulletins/2022-12?region=east").json()["summary"]["how_bad"] in text
    assert "=1+1" not in text


def test_the_first_month_has_a_bulletin_and_the_archive_leads_to_it(client):
    links = etree.HTML(client.get("/bulletins").text).xpath("//main//a/@href")
    assert links[0] == "bulletins/2022-01" and len(links) == len(
        client.get("/v1/layers").json()["months"]
    )
    # The index needs twelve months of rain.
    assert "No drought data for the area" in client.get("/bulletins/1991-01").text
    assert "first month on record" in client.get("/bulletins/1991-12").text


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/bulletins/1900-01", 404, "no bulletin for 1900-01"),
        ("/bulletins/2022-13.pdf", 400, "is not a month"),
        ("/bulletins/latest?revision=9", 404, "no revision 9"),
        ("/bulletins/latest?revision=x", 400, "revision"),
        ("/bulletins/latest?region=<b>", 404, "no region '<b>'"),
    ],
)
def test_a_browser_gets_a_page_and_a_program_a_problem(client, path, status, words):
    page, problem = client.get(path, headers=BROWSER), client.get(path)
    assert page.status_code == problem.status_code == status
    assert words in visible_text(page.text)[0] and words in problem.json()["detail"]
    assert "Simulated data" in page.text


def test_only_the_shipped_files_are_served(client):
    assert (
        client.get("/static/vendor/maplibre-gl.mjs")
        .headers["content-type"]
        .startswith("text/javascript")
    )
    assert client.get("/static/..%2Flayout.py").status_code == 404


def test_the_feed_leads_to_valid_cap_for_each_alert_in_force(client):
    in_force = client.get("/v1/alerts?active=true").json()["items"]
    links = [
        link.get("href")
        for link in etree.fromstring(client.get("/alerts.atom").content).iterfind(
            "{*}entry/{*}link[@type='application/cap+xml']"
        )
    ]
    assert sorted(links) == sorted(
        f"http://testserver/alerts/{a['message_id']}.xml" for a in in_force
    )
    assert len(links) == 3
    for alert in in_force:
        sent = []
        for message in client.get(f"/v1/alerts/{alert['id']}/messages").json()["items"]:
            reply = client.get(f"/alerts/{message['message_id']}.xml")
            assert reply.headers["content-type"] == "application/cap+xml"
            sent.append(checked(reply.content, sent))
        assert sent[-2].reference in sent[-1].references
        assert (sent[-1]["status"], sent[-1]["areaDesc"]) == (
            "Exercise",
            monitors.ODD_NAMES[alert["place_id"]],
        )
        assert shapely.box(-20, 38.5, -18.4, 39.5).covers(sent[-1].area)
    assert client.get("/alerts/none.xml").status_code == 404


def follow(client, reply, words):
    [link] = etree.HTML(reply.text).xpath("//a[contains(., $words)]/@href", words=words)[:1]
    reply = client.get(reply.url.join(link), headers=BROWSER)
    assert reply.status_code == 200, link
    return reply


def test_feed_and_cap_lead_to_the_alerts_page_and_that_to_its_months_bulletin(client):
    entry = etree.fromstring(client.get("/alerts.atom").content).find("{*}entry")
    cap, address = (link.get("href") for link in entry.iterfind("{*}link"))
    assert etree.fromstring(client.get(cap).content).findtext("{*}info/{*}web") == address
    alert = client.get(f"/v1/alerts/{address.rpartition('/')[2].rpartition('.')[0]}").json()
    page = client.get(address)
    text, tags = visible_text(page.text)
    assert alert["headline"] in text and alert["description"] in text and "script" not in tags
    assert client.get(f"/alerts/{alert['id']}").text == page.text

    first = client.get(f"/v1/alerts/{alert['id']}/messages").json()["items"][0]
    earlier = follow(client, page, month_name(first["month"]))
    assert (
        "earlier message" in earlier.text and first["description"] in visible_text(earlier.text)[0]
    )
    bulletin = follow(client, earlier, "Bulletin for")
    assert bulletin.url.path == f"/bulletins/{first['month']}"
    assert follow(client, bulletin, first["headline"]).url == earlier.url


def test_bulletins_lead_to_the_months_beside_them(client):
    november = follow(client, client.get("/bulletins/latest?region=east"), "‹ November 2022")
    assert str(november.url).endswith("/bulletins/2022-11?region=east")
    assert "›" not in follow(client, november, "December 2022 ›").text
    assert "‹" not in client.get("/bulletins/1991-01").text


def test_a_browser_gets_a_page_for_a_wrong_address_or_a_missing_key(client, small_sqlite, tmp_path):
    for path in ("/nothing/here", "/v1/regions/north", "/alerts/none"):
        page = client.get(path, headers=BROWSER)
        assert page.status_code == 404 and "Page not found" in page.text
        follow(client, page, "Archive")
    java = {"Accept": "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2"}
    assert client.get("/v1/regions/north", headers=java).json()["status"] == 404

    text = (small_sqlite.path / "dryline.toml").read_text() + "[api]\nrequire_key = true"
    with client_of(monitors.Folder(tmp_path, text).config) as locked:
        page = locked.get("/", headers=BROWSER)
        assert page.status_code == 401 and page.headers["www-authenticate"].startswith("Basic")
        assert "needs a key" in page.text and "Small basin" not in page.text
        assert locked.get("/").json()["code"] == "key_needed"


def test_the_command_writes_all_three_formats(small_sqlite, tmp_path):
    files = [tmp_path / "new" / f"b.{suffix}" for suffix in ("json", "html", "PDF")]
    run(small_sqlite, "2022-11", *(part for file in files for part in ("-o", file)))
    issue = small_sqlite.bulletin("2022-11")
    headline = issue["summary"]["headline"]
    assert json.loads(files[0].read_bytes()) == issue
    assert headline in visible_text(files[1].read_text("utf-8"))[0]
    assert headline in pdf_pages(files[2].read_bytes())[0]
    assert headline in run(small_sqlite, "2022-11")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-o", "b.docx"], "end the name in .html, .pdf, .json or .csv"),
        (["2030-01"], "Bulletins run from .* to 2022-12"),
        (["--revision", "4"], "2022-12 has no revision 4"),
        (["--region", "north"], "Its regions: west, middle and east"),
    ],
)
def test_the_command_explains_what_it_cannot_do(small_sqlite, arguments, words):
    with pytest.raises(DrylineError, match=words):
        run(small_sqlite, *arguments)


def test_before_the_first_update_everything_says_what_to_do(tmp_path):
    folder = monitors.Folder(tmp_path, monitors.SMALL_CONFIG)
    with pytest.raises(DrylineError, match="Nothing is published yet"):
        run(folder)
    with client_of(folder.config) as client:
        assert client.get("/").status_code == 200
        for path in ("/bulletins", "/bulletins/latest", "/alerts.atom"):
            assert "Nothing is published yet" in client.get(path, headers=BROWSER).text
    assert not (tmp_path / "dryline.sqlite").exists()


@pytest.mark.long
def test_a_revision_leaves_the_earlier_bulletin_as_it_was(small_sqlite, tmp_path):
    folder = small_sqlite.copy(tmp_path / "revised")
    with client_of(folder.config) as client:
        before = client.get("/bulletins/2022-12.pdf").content
    wetter = monitors.small_grid().isel(time=[-1])
    wetter["precipitation"] *= 2.5
    wetter.to_netcdf(folder.path / "grid/later.nc")
    folder.update()
    with client_of(folder.config) as client:
        after = client.get("/bulletins/2022-12.pdf?revision=1").content
        was, now = (Counter(" ".join(pdf_pages(pdf)).split()) for pdf in (before, after))
        assert now == was + Counter(["Revision", "2", "has", "replaced", "this", "one."])
        assert (
            "Revision 2 has replaced this one" in client.get("/bulletins/2022-12?revision=1").text
        )
        assert "This revision replaces revision 1" in client.get("/bulletins/2022-12").text
