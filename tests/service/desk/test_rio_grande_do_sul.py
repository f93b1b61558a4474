"""A state's January 2022, with its real municipalities and people, from draft to digest."""

import csv
import hashlib
import io
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest
import xarray as xr

from service.api.keys import REVIEWER_FILE, add_key
from tests.support.monitors import Folder
from tests.support.needs import skip_or_fail
from tests.support.pages import pdf_pages
from tests.support.receivers import MailServer, recipient
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
CONFIG = """
name = "Rio Grande do Sul"
languages = ["pt"]
[agency]
name = "Agência de Águas (exemplo)"
public_url = "https://seca.example.org"
[sources.era5]
kind = "files"
paths = ["era5"]
[regions]
id = "estado"
file = "br_rs.json"
id_field = "SIGLA"
name_field = "Estado"
[[regions.layers]]
id = "municipios"
title = "Municípios"
file = "br_rs_municipalities.json"
[people]
table = "br_rs_population_2021.csv"
field = "pop_21"
credit = "IBGE, 2021"
[drought]
sources = ["era5"]
[outlook]
history_months = 2
[water_balance]
[review]
required = true
"""
TIME_OF_DAY = rb"\d\d:\d\d(:\d\d(\.\d+)?)?"
COMMENT = """A estiagem atinge **quase todo o estado**. Recomendamos:

- reduzir a captação para irrigação;
- acompanhar os poços <script>document.title = "x"</script> do oeste."""


def write_state(path, reference_data, database, extra):
    folder = Folder(path, CONFIG + extra, database)
    (path / "era5").mkdir()
    for file in (reference_data / "era5/south-brazil").iterdir():
        with xr.open_dataset(file) as data:
            state = data.sel(valid_time=slice("1991", "2022-02"), latitude=slice(-26.9, None))
            state.sel(longitude=slice(None, -49.5)).to_netcdf(path / "era5" / file.name)
    (path / "translations").mkdir()
    articles = {"of": "do", "in": "no", "for": "para o", "over": "no"}
    name = "Rio Grande do Sul"
    entries = [f'msgid "{word} {name}"\nmsgstr "{own} {name}"\n' for word, own in articles.items()]
    (path / "translations/pt.po").write_text("\n".join(entries))
    for file in reference_data.glob("regions/br_rs*"):
        shutil.copy(file, path)
    return folder


def sweep(folder, cli, tmp_path):
    """What every route, SQL view and export gives, also when asked for January."""
    seen = {}
    with client_of(folder.config) as client:
        for template, route in client.get("/openapi.json").json()["paths"].items():
            path, query, names = template, {}, set()
            for parameter in route["get"].get("parameters", ()):
                name, value = parameter["name"], parameter.get("example")
                names.add(name)
                if parameter["in"] == "path":
                    path = path.replace(f"{{{name}}}", quote(str(value), safe=""))
                elif value is not None:
                    query[name] = value
            asked = [(path, query), (path.replace("latest", "2022-01"), query)]
            asked += [(path, query | {name: "2022-01"}) for name in names & {"month", "start"}]
            # The metrics are ages, in seconds.
            for address, given in asked if template != "/metrics" else ():
                if (key := f"{address} {given}") not in seen:
                    reply = client.get(address, params=given)
                    assert reply.status_code < 500 or address == "/ready", key
                    body = re.sub(TIME_OF_DAY, b"", reply.content)
                    seen[key] = reply.status_code, hashlib.sha256(body).hexdigest()
    with psycopg.connect(folder.config.database_url()) as connection:
        # The health views count jobs and letters for the metrics.
        views = "SELECT viewname FROM pg_views WHERE schemaname = 'public' AND viewname !~ %s"
        for (view,) in connection.execute(views, ["^(geo|health_)"]).fetchall():
            columns = [c.name for c in connection.execute(f"TABLE {view} LIMIT 0").description]
            recent = "WHERE month >= '2021-11-01'" if "month" in columns else ""
            rows = f"SELECT count(*), sum(hashtext(v::text)) FROM {view} AS v {recent}"
            seen[view] = connection.execute(rows).fetchone()
    cli(
        "--monitor", folder.path, "export", "--from", "2021-11", "--output", tmp_path / "export.csv"
    )
    return seen | {"export": hashlib.sha256((tmp_path / "export.csv").read_bytes()).hexdigest()}


def approve_at_the_desk(folder, pictures):
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or skip_or_fail("there is no chromium on the PATH")
    command = [Path(sys.executable).with_name("dryline"), "--monitor", folder.path, "desk"]
    with ExitStack() as stack:
        desk = subprocess.Popen([*command, "--port", "0"], stdout=subprocess.PIPE, text=True)
        stack.enter_context(desk)
        stack.callback(desk.terminate)
        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=chromium)
        page, errors = browser.new_page(viewport={"width": 1500, "height": 900}), []
        page.set_default_timeout(300_000)
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(re.search(r"http://127\.0\.0\.1:\d+", desk.stdout.readline())[0])
        page.fill("[name=key]", add_key(folder.path, "Ana Souza", REVIEWER_FILE))
        page.click("button.main")
        assert "janeiro de 2022" in page.frame_locator("#draft").locator("h1").inner_text()
        assert "dezembro de 2021" in page.frame_locator("#before").locator("h1").inner_text()
        assert "governo@example.org" in page.inner_text("#mailings")

        page.fill("#editor textarea", COMMENT)
        assert page.inner_text("#preview b") == "quase todo o estado"
        assert "<script>document.title" in page.inner_text("#preview")
        page.click("#save")
        page.wait_for_selector(".said")
        assert "<script>" in page.frame_locator("#draft").locator(".comment").inner_text()
        page.screenshot(path=pictures / "desk.png", full_page=True)
        page.click("#approve")
        page.wait_for_selector(".narrow")
        assert page.title() != "x" and not errors and not page.locator(".refused").count()


@pytest.mark.long
def test_january_2022_goes_from_draft_to_the_governor(postgis, reference_data, cli, tmp_path):
    with MailServer() as mail:
        extra = mail.section() + recipient("governo", 'regions = "RS"', "digest = true")
        extra += recipient("ana", "reviewer = true", "hazards = []", "bulletins = false")
        folder = write_state(tmp_path / "rs", reference_data, postgis.new_database(), extra)
        folder.calibrate()
        folder.update("2021-12")
        before = sweep(folder, cli, tmp_path)
        assert folder.update("2022-01").waiting
        assert sweep(folder, cli, tmp_path) == before
        assert [envelope.rcpt_tos for envelope in mail.envelopes] == [["ana@example.org"]]
        approve_at_the_desk(folder, tmp_path)
        [digest] = mail.mails("governo")
    after = sweep(folder, cli, tmp_path)
    shown = {name for name in before if after.get(name) != before[name]}
    assert {"alerts", "region_drought", "site_values", "export", "/alerts.atom {}"} <= shown
    assert any("/tiles/" in name for name in shown)

    pdf, annex = (file.get_content() for file in digest.iter_attachments())
    (tmp_path / "digest.pdf").write_bytes(pdf)
    (tmp_path / "digest.txt").write_text(f"{digest['Subject']}\n{digest.get_body().get_content()}")
    pages, issued = pdf_pages(pdf), folder.bulletin()
    print(f"{len(before)} replies swept, {len(shown)} changed by the approval; {len(pages)} pages")
    assert len(pages) <= 10
    assert "% do Rio Grande do Sul" in pages[0]
    assert "Ana Souza" in pages[0] and "Pinto Bandeira" in " ".join(pages)
    assert len(list(csv.DictReader(io.StringIO(annex)))) == 1 + 496

    with (folder.path / "br_rs_population_2021.csv").open(encoding="utf-8") as file:
        census = {row["municipio"]: int(row["pop_21"]) for row in csv.DictReader(file)}
    [left_out] = issued["counted"][0]["without_outline"]
    assert (left_out["name"], sum(census.values())) == ("Pinto Bandeira", 11_466_630)
    census |= dict.fromkeys(["all", "RS"], 11_466_630 - left_out["amount"])
    for region in (issued["area"], *issued["regions"]):
        people = region["exposure"]["people"]
        counted = people["no_drought"] + sum(people["categorical"].values()) + people["no_data"]
        assert counted == people["total"] == census[region["id"]]
    print(issued["area"]["exposure"], issued["summary"]["people"])
