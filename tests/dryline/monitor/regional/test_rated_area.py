"""Area without a category is unknown, not free of drought."""

from datetime import date

import numpy as np
import pytest
from scipy import sparse

from dryline.core.mends import without_mends
from dryline.monitor.bulletin.model import Counted, Counts, Exposure, LeftOut
from dryline.monitor.bulletin.summary import summarise
from dryline.monitor.regional.history import RegionHistory
from dryline.monitor.regional.sums import block_sums, region_fields, region_values
from tests.support.pages import bulletin, region

NAN = np.nan
FIELDS = {
    "drought": [
        {"name": "category", "kind": "category"},
        {"name": "jdi", "kind": "index"},
        {"name": "precipitation", "kind": "amount"},
    ],
    "outlook": [{"name": "p_d1_in_1", "kind": "probability"}],
}


def columns(*months):
    """From the categories of equal sites. One without any has a JDI of 1 and 10 mm of rain."""
    category = np.array(months, "f4")
    unrated = np.isnan(category)
    values = {
        "drought": np.stack([category, np.where(unrated, 1, -2), 10 * unrated], axis=-1),
        "outlook": np.where(unrated, 0.2, 0.9)[-1:, :, None],
    }
    count = category.shape[1]
    sums = block_sums(sparse.csc_array(np.ones((1, count))), values, FIELDS)
    found = {}
    for product, fields in FIELDS.items():
        names = [field["name"] for field in region_fields(product, fields)]
        table = region_values(sums, product, np.array([count]))[:, 0].astype(float)
        found |= dict(zip(names, table.T, strict=True))
    return found


def last_month(*months, id="all"):
    history = RegionHistory(id, id.title(), date(2022, 1, 1), columns(*months), 25, False)
    return history.month(date(2022, len(months), 1), {"outlook": {"p_d1_in_1": None}})


def test_the_dsci_and_the_means_are_of_the_rated_area():
    found = columns([3, 4, NAN, NAN])
    assert [found[name].item() for name in ("dsci", "share_d3", "jdi", "p_d1_in_1")] == (
        pytest.approx([450, 50, -2, 0.9])
    )
    assert found["precipitation"] == pytest.approx([5])
    with without_mends({"rated-area"}):
        before = columns([3, 4, NAN, NAN])
    assert (before["dsci"].item(), before["jdi"].item()) == (225, -0.5)


def test_an_index_keeps_its_mean_while_nothing_is_rated():
    assert columns([NAN, NAN])["jdi"] == pytest.approx([1])


def test_under_half_rated_gives_no_dsci_rank_or_outlook():
    months = [0] * 5, [3, 4, NAN, NAN, NAN]
    assert np.isnan(columns(*months)["p_d1_in_1"]).all()
    area = last_month(*months)
    assert (area.dsci, area.rank, area.dsci_change_1) == (None, None, None)
    assert (area.cumulative.D3, area.rated_part.D3, area.rated_part.D4) == (40, 100, 50)
    summary = summarise(bulletin(area))
    assert summary.headline == (
        "Only 40% of the area is rated; drought covers 100% of that part, "
        "with 50% in exceptional drought"
    )
    assert summary.how_bad.endswith("Of the rated part, 100% is in drought.")
    assert summary.change.startswith("Under half is rated")
    assert summary.next.startswith("Under half is rated")


def test_a_small_rated_part_cannot_show_that_there_is_no_drought():
    assert last_month([4, NAN, NAN, NAN, NAN]).months_in_drought is None


def test_a_mostly_unrated_region_is_named_and_not_ranked():
    regions = [last_month([4, NAN, NAN], id="north"), last_month([1, -1], id="south")]
    assert summarise(bulletin(last_month([4, 1, -1, NAN]), regions)).where == (
        "Drought reaches 2 of 2 regions. In South, 50% is in drought. "
        "Under half is rated in North (100% of the rated part in drought)."
    )


def people(severe=0, no_data=0):
    counts = Counts(D0=0, D1=0, D2=severe, D3=0, D4=0)
    exposure = Exposure(total=severe + no_data, no_drought=0, categorical=counts, no_data=no_data)
    return {"people": exposure}


def test_the_peoples_sentence_names_what_it_leaves_out():
    regions = [
        region("north", exposure=people(severe=900)),
        region("east", None, exposure=people(no_data=100)),
        region("south"),
        region("village", parents=["south"]),
    ]
    about = Counted(id="people", unit="people", without_outline=[LeftOut(name="Isle", amount=7)])
    whole = region("all", exposure=people(900, 100))
    assert summarise(bulletin(whole, regions, counted=[about])).people.endswith(
        "No drought category is known for the people of East. This count leaves out South and Isle."
    )
