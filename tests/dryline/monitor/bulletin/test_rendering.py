import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image

from dryline.core.categories import COLOURS, THRESHOLDS
from dryline.documents.colours import BACKDROP, MISSING, MISSING_LINES, WHITE
from dryline.documents.html import to_html
from dryline.documents.pdf import to_pdf
from dryline.errors import DrylineWarning
from dryline.monitor.bulletin.compose import compose
from dryline.monitor.bulletin.model import Changes, FieldInfo, Note
from dryline.monitor.bulletin.pictures.data import Material
from dryline.monitor.bulletin.pictures.maps import MapSheet
from dryline.monitor.bulletin.pictures.scales import CATEGORY, INDEX
from dryline.monitor.config.agency import AgencyConfig
from tests.support.pages import (
    NOW,
    alert,
    bulletin,
    forecast_alert,
    pdf_pages,
    region,
    station,
    visible_text,
)

DRY = (90, 80, 60, 30, 2)
NAMES = ["<script>", "=1+1", "Rhône & Saône", '#panic("x")', "*a* $b$ @c \\", "{{ 7*7 }}", "Ελλάδα"]


def laid_out(issue, material=None, **agency):
    return compose(issue, material or Material(), AgencyConfig(**agency))


def grid(west, count, step=1.0):
    x, y = np.meshgrid(west + step * np.arange(count), step * np.arange(count))
    return shapely.box(x, y, x + step, y + step).ravel()


def colours_at(sheet, drawn, longitude, latitude):
    """The colours of a few pixels around a position."""
    png = base64.b64decode(re.search(r"base64,([^\"]+)", drawn)[1])
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))
    x, y = (round(2 * part) for part in sheet.frame.point(longitude, latitude))
    return {f"#{bytes(pixel).hex().upper()}" for pixel in pixels[y, x - 8 : x + 8]}


def test_names_stay_text_in_html_pdf_and_the_maps():
    regions = [region(f"r{n}", DRY, name=name) for n, name in enumerate(NAMES)]
    outlines = {f"r{n}": shapely.box(0, n, 7, n + 1) for n in range(len(NAMES))}
    material = Material(grid(0, 7), {"category": np.zeros(49)}, outlines=outlines)
    issue = bulletin(
        region("all", DRY), regions, monitor=NAMES[0], stations=[station(name="a\x07b")]
    )
    document = laid_out(issue, material, name=NAMES[3])

    text, tags = visible_text(to_html(document))
    printed = " ".join(pdf_pages(to_pdf(document, issued=NOW)))
    drawn = ElementTree.fromstring(document.sections[0].blocks[0].items[0].svg)
    labels = [node.text for node in drawn.findall(".//{*}text")]
    for name in NAMES:
        assert name in text and name in printed and name in labels
    assert "script" not in tags


def test_every_page_of_a_simulated_bulletin_says_so_and_the_pdf_is_reproducible():
    regions = [region(f"r{n}", DRY) for n in range(30)]
    document = laid_out(bulletin(region("all", DRY), regions, simulated=True))
    pdf = to_pdf(document, issued=NOW)
    pages = pdf_pages(pdf)
    assert len(pages) > 1 and all("Simulated data" in page for page in pages)
    assert to_pdf(document, issued=NOW) == pdf
    assert "Simulated data" in to_html(document)
    assert "imulated" not in visible_text(to_html(laid_out(bulletin(region("all", DRY)))))[0]


def test_a_region_without_data_gets_no_number():
    document = laid_out(bulletin(region("all", not_covered=50), [region("a"), region("b", None)]))
    shares, standing = next(s for s in document.sections if s.id == "regions").blocks
    assert [cell.text for cell in shares.rows[1][:3]] == ["A", "100.0", "0"]
    assert [cell.text for cell in shares.rows[2]] == ["B", *["n/a"] * 6, "100.0", *["n/a"] * 4]
    assert all(cell.missing for cell in standing.rows[2][1:])


def test_observed_and_forecast_alerts_are_in_tables_of_their_own():
    document = laid_out(bulletin(None, stations=[station()], alerts=[alert(), forecast_alert()]))
    observed, forecast = document.sections[0].blocks
    assert (observed.forecast, observed.rows[0][1].text) == (False, "Severe drought (D2) in North")
    assert (forecast.forecast, forecast.rows[0][1].text) == (True, "High water at Pier")


def test_an_outlook_without_skill_is_bracketed_and_an_unknown_product_still_shows():
    means = {
        "outlook": {
            "p_d1_in_1": 0.8,
            "drought_skill_in_1": 0.3,
            "p_d1_in_2": 0.7,
            "drought_skill_in_2": 0.0,
        },
        "snow": {"depth": 12.5},
    }
    fields = {"snow": {"depth": FieldInfo(long_name="Snow depth", units="mm", kind="amount")}}
    text, _ = visible_text(
        to_html(laid_out(bulletin(region("all", DRY, means=means), fields=fields)))
    )
    assert "Whole area 80% skill 0.30 (70%) no skill" in text
    assert "Whole area 12.5 mm" in text


def test_revisions_notes_and_credits_are_told():
    changes = Changes(
        sites_changed=12, categories_changed=3, largest_jdi_change=0.4, reasons=["Late rain."]
    )
    issue = bulletin(
        region(),
        revision=2,
        changes=changes,
        preliminary=True,
        notes=[Note(kind="held", text="9 held.")],
    )
    credited = issue.provenance.model_copy(
        update={"notices": ["Contains modified Copernicus data."]}
    )
    text, _ = visible_text(to_html(laid_out(issue.model_copy(update={"provenance": credited}))))
    for words in ("Revision 2", "Preliminary", "Late rain.", "12 sites", "9 held.", "Copernicus"):
        assert words in text


def test_an_index_is_coloured_as_its_category_right_at_each_threshold():
    assert [INDEX.colour(limit) for limit in THRESHOLDS] == list(COLOURS)
    assert [INDEX.colour(limit + 1e-6) for limit in THRESHOLDS] == [WHITE, *COLOURS[:-1]]


@pytest.mark.parametrize("west", [10, 179], ids=["plain", "across the date line"])
def test_a_map_puts_each_colour_where_it_belongs(west):
    def wrapped(box):
        return shapely.transform(box, lambda xy: xy - [360, 0]) if box.bounds[0] >= 180 else box

    cells = np.array([wrapped(cell) for cell in grid(west, 2)])
    area = shapely.union_all([*cells, wrapped(shapely.box(west + 2, 0, west + 3, 1))])
    sheet = MapSheet(bulletin(region()), Material(cells, outlines={"all": area}))
    drawn = sheet.draw(np.array([-1, 4, np.nan, 2]), CATEGORY, {})
    hatched = {MISSING, MISSING_LINES}
    south, north = [{WHITE}, {COLOURS[4]}, hatched], [hatched, {COLOURS[2]}, {BACKDROP}]
    for latitude, row in (0.5, south), (1.5, north):
        assert [colours_at(sheet, drawn, west + x, latitude) for x in (0.5, 1.5, 2.5)] == row
    assert ">D4<" in drawn and ">D2<" in drawn


@pytest.mark.parametrize(
    ("count", "most"), [(30, 20_000), pytest.param(317, 150_000, marks=pytest.mark.long)]
)
def test_a_map_of_pure_noise_stays_small(count, most):
    values = np.random.default_rng(0).integers(-1, 5, count**2).astype(float)
    sheet = MapSheet(bulletin(region()), Material(grid(0, count, 0.1)))
    assert len(sheet.draw(values, CATEGORY, {})) < most


@pytest.mark.parametrize("name", ["logo.png", "logo.jpg", "logo.svg"])
def test_the_logo_is_in_the_page_and_the_pdf(tmp_path, name):
    path = tmp_path / name
    if name.endswith("svg"):
        drawing = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 9"><circle r="4"/></svg>'
        path.write_text(drawing, encoding="utf-16")
    else:
        Image.new("RGB", (3000, 300), "teal").save(path)
    plain, marked = laid_out(bulletin(None)), laid_out(bulletin(None), logo=path)
    assert to_html(marked).count("<img") == to_html(plain).count("<img") + 1
    assert len(to_pdf(marked, issued=NOW)) > len(to_pdf(plain, issued=NOW))


@pytest.mark.parametrize("name", ["absent.png", "text.png", "text.svg"])
def test_a_bad_logo_does_not_stop_the_bulletin(tmp_path, name):
    for suffix in ("png", "svg"):
        (tmp_path / f"text.{suffix}").write_text("not a picture")
    with pytest.warns(DrylineWarning, match=f"{name}: the logo is left out"):
        assert laid_out(bulletin(None), logo=tmp_path / name).logo is None
