"""Layers, and people by category, against shapes whose answers can be worked out by hand."""

import json

import numpy as np
import openpyxl
import pytest
import rasterio
import shapely

from dryline import readers
from dryline.errors import InputError
from dryline.monitor.config.exposure import Amounts, Crop
from dryline.monitor.config.regions import RegionsConfig
from dryline.monitor.regional.areas import site_weights
from dryline.monitor.regional.exposure import take_census
from dryline.monitor.regional.layers import read_layers
from dryline.regions import cell_shapes

# Four cells in a row on the equator: no drought, D1, D4 and no data.
CELLS = shapely.box(np.arange(4), 0, np.arange(4) + 1, 1)
CATEGORIES = np.array([-1, 1, 4, np.nan])


def write(path, spans, **fields):
    features = [
        {
            "type": "Feature",
            "properties": {"id": key} | {name: own[at] for name, own in fields.items()},
            "geometry": shapely.geometry.mapping(shapely.box(west, 0, east, 1)),
        }
        for at, (key, (west, east)) in enumerate(spans.items())
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture
def layers(tmp_path):
    """The towns' file draws the states' border a little to the east."""
    states = [write(tmp_path / f"{k}.json", {k: v}) for k, v in {"A": (0, 2), "B": (2, 4)}.items()]
    towns = {"01": (0, 0.5), "02": (0.5, 2.01), "03": (2.01, 4)}
    more = [
        {"id": "basins", "file": write(tmp_path / "basins.json", {"A": (1.5, 5)}), "prefix": "b"},
        {"id": "towns", "file": write(tmp_path / "towns.json", towns, soy=[1.5, None, 19.9])},
    ]
    return RegionsConfig(file=states, layers=more)


def count(settings, layers):
    regions = read_layers(layers)
    census = take_census(settings, layers, regions, site_weights(regions, CELLS))
    found = zip(["all", *(r.id for r in regions)], census.month(CATEGORIES), strict=True)
    return census.about, {
        name: e and (e.no_drought, e.categorical.D1, e.categorical.D4, e.no_data, e.total)
        for name, e in found
    }


def test_parents_are_found_by_overlap_and_the_first_layer_is_the_whole_area(layers):
    regions = read_layers(layers)
    assert {r.id: r.parents for r in regions} == {
        **{"A": (), "B": ("bA",), "bA": ()},
        **{"01": ("A",), "02": ("A",), "03": ("B", "bA")},
    }
    assert site_weights(regions, CELLS).outline.bounds == (0, 0, 4, 1)
    clashing = layers.layers[0].model_copy(update={"prefix": ""})
    with pytest.raises(
        InputError, match=r"regions and basins both have .* 'A'\. Give one a prefix"
    ):
        read_layers(layers.model_copy(update={"layers": (clashing,)}))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_table_is_joined_by_id_and_spread_by_area(layers, tmp_path, kind):
    rows = [["Census"], ["Name", "Code", "People"], ["Uno", 1, 999], ["Dos", 2, "1.510"]]
    rows += [["Tres", 3, "19.900"], ["Ilhéu", 4, 7], ["", "Total", "22.416"]]
    table = tmp_path / f"people.{kind}"
    if kind == "csv":
        table.write_text("\n".join(";".join(map(str, row)) for row in rows), encoding="cp1252")
    else:
        book = openpyxl.Workbook()
        list(map(book.active.append, rows))
        book.save(table)
    about, found = count(Amounts(table=table, field="people"), layers)
    assert [(one.name, one.amount) for one in about.without_outline] == [("Ilhéu", 7)]
    assert found["02"] == (500, 1000, 10, 0, 1510)
    assert found["A"] == (1499, 1000, 10, 0, 2509)
    assert found["B"] == found["03"] == (0, 0, 9900, 10000, 19900)
    assert found["all"] == (1499, 1000, 9910, 10000, 22409)
    assert found["bA"][-1] == 19900 + 510


def test_a_field_of_the_outlines_may_have_gaps(layers):
    about, found = count(Crop(id="soy", field="SOY"), layers)
    assert (about.without_figure, found["02"], found["all"][-1]) == (["02"], None, 21)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("id,n\n1,5", "no column 'people'. It has: id, n"),
        ("id,people\nx,5", "no figure for any region of the layer towns"),
        ("id,people\n1,5\n01,6", "2 rows for '01'"),
        ("id,people\n1,many", "line 2: 'many'"),
        ("", "no table"),
    ],
)
def test_a_wrong_table_is_named(layers, tmp_path, text, error):
    (tmp_path / "people.csv").write_text(text)
    with pytest.raises(InputError, match=error):
        count(Amounts(table=tmp_path / "people.csv", field="people"), layers)


def test_a_projected_rasters_pixels_are_divided_at_borders(layers, tmp_path):
    degree = 111_319.49
    grid = rasterio.Affine(degree, 0, 0, 0, -degree / 2, degree * 0.75)
    shape = {"width": 4, "height": 1, "count": 1, "dtype": "float32", "nodata": 9}
    with rasterio.open(tmp_path / "r.tif", "w", crs="EPSG:3857", transform=grid, **shape) as file:
        file.write(np.array([[[1000, 9, 3000, 500]]], "float32"))
    _, found = count(Amounts(raster=tmp_path / "r.tif"), layers)
    assert found["all"] == (1000, 0, 3000, 500, 4500)
    assert found["01"] == (500, 0, 0, 0, 500)
    assert found["02"] == pytest.approx((500, 0, 30, 0, 530), abs=10)


@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_sierra_leones_raster_is_counted_whole(reference_data):
    path = reference_data / "regions/sierra_leone_population_2025.tif"
    with rasterio.open(path) as raster:
        total = raster.read(1, masked=True).sum(dtype=float)
    data = readers.read(reference_data / "era5/sierra-leone-land-1990-2025.nc")
    land = data.isel(site=data["precipitation"].notnull().any("time").to_numpy())
    census = take_census(Amounts(raster=path), None, [], site_weights([], cell_shapes(land)))
    [found] = census.month(np.full(land.sizes["site"], 2))
    print(f"{found.total:,} of {total:,.0f}; {found.no_data:,} in no land cell")
    assert found.categorical.D2 + found.no_data == found.total == pytest.approx(total, rel=0.01)
