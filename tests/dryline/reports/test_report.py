import numpy as np
import pandas as pd

from dryline.documents.blocks import Facts
from dryline.reports import Report
from dryline.reports.page import new_figure
from dryline.supply import fit_supply, supply_chart, supply_report
from tests.support.pages import pictured_text, visible_text


def test_the_methods_and_a_models_blocks_make_one_page_in_which_text_stays_text(tmp_path):
    odd = "<script>&"
    report = Report(odd, odd)
    report.add(Facts([(odd, odd)]))
    report.heading(odd)
    report.text(odd)
    report.warning(odd)
    report.table(pd.DataFrame({odd: [odd, None], "x": [1234.567, np.nan]}), odd, digits=1)
    report.plot(new_figure(1, 1), odd)
    page = report.write(tmp_path / "new" / "page.html").read_text()
    assert "<script" not in page
    assert page.count("<h2>") == page.count("<img") == page.count("<table") == 1
    assert "1,234.6 – –" in visible_text(page)[0]


def test_a_reservoirs_chart_shows_its_levels_and_can_be_saved_as_a_figure(tmp_path):
    months = pd.date_range("1991-01", "2021-09", freq="MS")
    storage = pd.Series(np.random.default_rng(0).uniform(30, 80, len(months)), months)
    model = fit_supply(storage, "storage", levels=[37.5])
    assert "37.5" in pictured_text(supply_report(model, storage).html())
    figure = supply_chart(model.apply(storage), month="2015-09")
    figure.savefig(tmp_path / "chart.png")
    assert np.ptp(figure.axes[0].images[0].get_array()) > 0
    assert [text.get_text() for text in figure.legends[0].texts][::4] == ["High", "Low"]
