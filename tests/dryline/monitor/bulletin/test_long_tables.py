import csv
import io

from dryline.documents.html import to_html
from dryline.monitor.bulletin.annex import annex_csv, annex_tables
from dryline.monitor.bulletin.compose import compose
from dryline.monitor.bulletin.pictures.data import Material
from dryline.monitor.config.agency import AgencyConfig
from tests.support.pages import alert, bulletin, region, visible_text


def test_the_pages_show_the_worst_of_a_long_layer_and_the_annex_all():
    regions = [region(f"r{n}", (100, 100, n, 0, 0), name=f"=Town {n}!") for n in range(40)]
    alerts = [alert(id=f"a{n}", place_id=f"r{n}", action="updated") for n in range(25, 40)]
    issue = bulletin(region(shares=(100, 100, 20, 0, 0)), regions, alerts=alerts)
    shown, _ = visible_text(to_html(compose(issue, Material(), AgencyConfig())))
    assert [n for n in range(40) if f"Town {n}!" in shown] == list(range(30, 40))
    assert "15 alerts are in force. Regions (continuing: 15)." in shown
    assert "D2 Severe drought 15 15" in shown

    whole, worst, *rest = csv.DictReader(io.StringIO(annex_csv(issue).decode("utf-8-sig")))
    assert (whole["id"], len(rest)) == ("all", 39)
    assert (worst["name"], worst["share_d2"], worst["alert_level"]) == ("'=Town 39!", "39.0", "D2")
    [table] = annex_tables(issue)
    assert [cell.text for cell in table.rows[0][:4]] == [
        "=Town 39!",
        "D2, continuing",
        "100%",
        "39%",
    ]
