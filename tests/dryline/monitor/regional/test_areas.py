import numpy as np
import pytest
import shapely

from dryline.errors import InputError
from dryline.monitor.regional.areas import plain_id, regions_at, site_weights, with_plain_ids
from dryline.monitor.regional.sums import Sums, block_sums, region_fields, region_values
from dryline.regions import Region

SQUARE = Region("square", "Square", shapely.box(0, 0, 4, 1))


def shares(weights):
    return weights.km2.toarray()[-1] / weights.whole_km2[-1]


def test_gauges_stand_for_the_part_of_a_region_nearest_to_them():
    gauges = np.array(
        [shapely.Point(0.5, 0.5), None, shapely.Point(1.5, 0.5), shapely.Point(1.5, 0.5)]
    )
    assert shares(site_weights([SQUARE], gauges)) == pytest.approx([0.25, 0, 0.75, 0])
    assert shares(site_weights([SQUARE], gauges[:1])) == pytest.approx([1])
    assert shares(site_weights([], gauges[1:2])) == pytest.approx([1])


def test_the_date_line_parts_nothing():
    sides = shapely.union(shapely.box(178, -18, 180, -17), shapely.box(-180, -18, -178, -17))
    gauges = shapely.points([178.5, 179.5], -17.5)
    assert shares(site_weights([Region("fiji", "Fiji", sides)], gauges)) == pytest.approx(
        [0.25, 0.75]
    )
    assert site_weights([], shapely.get_parts(sides)).outline.equals(sides)


def test_regions_that_miss_the_data_are_refused():
    with pytest.raises(InputError, match="No region overlaps"):
        site_weights([SQUARE], np.array([shapely.box(50, 50, 51, 51)]))


def test_shares_are_of_the_whole_region_and_missing_is_not_no_drought():
    weights = site_weights([SQUARE], shapely.box([0, 1, 2], 0, [1, 2, 3], 1))
    fields = [{"name": "jdi", "kind": "index"}, {"name": "category", "kind": "category"}]
    values = np.array([[[0.5, -1], [-1.5, 2], [np.nan, np.nan]], [[np.nan] * 2] * 3], dtype="f4")
    total = Sums(np.arange(2), {})
    for block in slice(0, 1), slice(1, 3):
        part = block_sums(weights.km2[:, block], {"drought": values[:, block]}, {"drought": fields})
        total.add(Sums.from_bytes(part.to_bytes()))
    names = [field["name"] for field in region_fields("drought", fields)]
    known, missing = region_values(total, "drought", weights.whole_km2)[:, 1]
    assert names[5:] == ["share_not_covered", "dsci", "jdi"]
    assert known == pytest.approx([25, 25, 25, 0, 0, 50, 150, -0.5])
    assert missing == pytest.approx([np.nan] * 5 + [100, np.nan, np.nan], nan_ok=True)


def test_ids_are_plain_and_distinct():
    ids = [plain_id(text) for text in ("all", "a/b", "a-b", "<script>", "東京", "大阪")]
    assert len(set(ids)) == 6
    assert "all" not in ids
    assert all(name.replace("-", "").isalnum() and name.isascii() for name in ids)
    with pytest.raises(InputError, match="id_field"):
        with_plain_ids([SQUARE, SQUARE])


def test_a_point_just_offshore_belongs_to_the_nearest_region():
    assert [regions_at([SQUARE], north, 2) for north in (0.5, 1.05, 2)] == [
        ["square"],
        ["square"],
        [],
    ]
