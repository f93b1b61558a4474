import csv
from datetime import date

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker
from typer.testing import CliRunner

from dryline.errors import DrylineError
from dryline.writers import extract
from service.cli import build_app
from tests.support.stores import CATEGORIES, CELLS, NAMES, ODD_GAUGE, SITE_FIELDS, Store, jdi


def export(store, *arguments):
    command = ["--monitor", store.path, "export", *arguments]
    done = CliRunner().invoke(build_app(), list(map(str, command)), catch_exceptions=False)
    assert done.exit_code == 0, done.output


def passes_cf(path):
    CheckSuite.load_all_available_checkers()
    report = path.with_suffix(".txt")
    passed, errors = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "strict", output_filename=str(report)
    )
    assert passed and not errors, report.read_text()


@pytest.fixture
def in_parts(monkeypatch):
    """Five months at a time, as a large grid is written."""
    monkeypatch.setattr(extract, "_VALUES_PER_PART", 5 * 6 * 4)


def test_a_grid_as_netcdf(known, tmp_path, in_parts):
    export(known, "-o", path := tmp_path / "grid.nc")
    with xr.open_dataset(path) as data:
        cell = data.sel(latitude=51.5, longitude=10.5)
        np.testing.assert_allclose(cell["jdi"], [jdi(n, 3) for n in range(1, 12)] + [-2.62], 1e-6)
        np.testing.assert_array_equal(data["category"][0], [[-1, 0, 1], [2, 4, np.nan]])
        assert data["category_flag"][0].to_numpy().tolist() == [[0, 0, 0], [0, 0, 1]]
        assert cell["p_d2_in_1"].notnull().to_numpy().tolist() == [False] * 11 + [True]
        assert data["preliminary"].to_numpy().tolist() == [0] * 11 + [1]
        assert str(data["time_bounds"][-1, 1].to_numpy()).startswith("2024-01-01")
        assert "simulated" in data.title and "made-up service" in data.acknowledgement
        assert "store" not in data


@pytest.mark.parametrize("choice", [[], ["--source", "gauges"], ["--table", "regions"]])
def test_netcdf_passes_the_cf_checker(known_sqlite, tmp_path, choice):
    export(known_sqlite, "-o", tmp_path / "out.nc", *choice)
    passes_cf(tmp_path / "out.nc")


def test_regions_as_time_series(known_sqlite, tmp_path, in_parts):
    export(
        known_sqlite, "-o", path := tmp_path / "regions.nc", "--table", "regions", "--to", "2023-02"
    )
    with xr.open_dataset(path) as data:
        assert data["name"].to_numpy().tolist()[1:] == list(NAMES.values())
        assert data["dsci"].isel(place=2).to_numpy().tolist() == [12, 22]


def test_a_geotiff_has_each_value_at_its_place(known_sqlite, tmp_path, in_parts):
    export(known_sqlite, "-o", path := tmp_path / "a.tif", "--from", "2023-03", "--to", "2023-11")
    with rasterio.open(path) as image:
        assert (image.bounds, image.crs.to_epsg()) == ((10, 50, 13, 52), 4326)
        [sample] = image.sample([(11.9, 51.1)])
        bands = dict(zip(image.descriptions, sample, strict=True))
    assert bands["category 2023-03"] == 4
    assert bands["jdi 2023-11"] == pytest.approx(jdi(11, 4))


def test_a_sparse_grid_over_the_date_line_stays_in_one_piece(tmp_path):
    store, month = Store(tmp_path), date(2023, 1, 1)
    store.add_grid("grid", [-17.1, -17.1, -17.3], [179.9, -180, -179.7], 0.1)
    store.start(month)
    store.write("grid", "drought", SITE_FIELDS[:1], [month], [[[1], [2], [3]]])
    store.publish([month])
    export(store)
    with rasterio.open(tmp_path / "export/2023-01/sites_grid.tif") as image:
        assert image.bounds == pytest.approx((179.85, -17.35, 180.35, -17.05))
        pixels = np.nan_to_num(image.read(1)).tolist()
    assert pixels == [[1, 2, 0, 0, 0], [0] * 5, [0, 0, 0, 0, 3]]


def test_a_geopackage_has_every_layer_and_names_as_they_are(known, tmp_path, in_parts):
    def read(layer):
        about, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
        return dict(zip(about["fields"], columns, strict=True)), shapes

    export(known, "-o", path := tmp_path / "all.gpkg")
    layers = {"sites_grid", "sites_gauges", "regions", "stations", "alerts", "events"}
    assert {name for name, _ in pyogrio.list_layers(path)} == layers
    cells, shapes = read("sites_grid")
    assert (list(cells["id"]), list(cells["category"])) == (CELLS, CATEGORIES)
    assert shapely.from_wkb(shapes[0]).equals(shapely.box(10, 50, 11, 51))
    assert list(read("regions")[0]["name"][1:]) == list(NAMES.values())
    assert list(read("sites_gauges")[0]["id"]) == [ODD_GAUGE, "gauges:nowhere"]
    assert list(read("alerts")[0]["id"]) == ["surge", "eased"]

    export(known, "-o", path, "--from", "2023-01", "--source", "grid")
    assert len(pyogrio.list_layers(path)) == 1
    assert list(read("sites_grid")[0]["jdi"][::6][:11]) == [jdi(n, 0) for n in range(1, 12)]


def test_a_csv_has_one_header_text_categories_and_flags(known_sqlite, tmp_path, in_parts):
    export(known_sqlite, "-o", path := tmp_path / "sites.csv")
    table = pd.read_csv(path)
    assert len(table) == 72 and table["simulated"].all()
    march = table[table["month"] == "2023-03"].astype(object).replace(np.nan, None)
    assert list(march["category"]) == CATEGORIES
    assert list(march["jdi"][:5]) == [jdi(3, cell) for cell in range(5)]
    assert list(march["flags"]) == [None] * 5 + ["jdi:gap category:gap"]


@pytest.mark.parametrize(
    ("table", "column", "expected"),
    [
        ("regions", "name", {"Known basin", "<script>", "'=1+1", "Rhône & Saône"}),
        ("alerts", "headline", {"<script> is dry", "'=1+1 is dry", "Quay & <weir> is dry"}),
        ("events", "name", {"'=1+1", "Quay & <weir>"}),
        ("days", "sea", {str(day / 10) for day in range(1, 32)}),
    ],
)
def test_tables_keep_names_as_text(known_sqlite, tmp_path, table, column, expected):
    export(known_sqlite, "-o", path := tmp_path / "table.csv", "--table", table)
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert {row[column] for row in csv.DictReader(file)} == expected
    assert path.read_bytes().startswith(b"\xef\xbb\xbf") == (table == "regions")


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("out.xlsx", [], "end the name in"),
        ("out.tif", ["--source", "gauges"], "needs a regular grid"),
        ("out.nc", ["--table", "alerts"], "cannot hold"),
        ("out.nc", ["--field", "jdi,spi"], "no field 'spi'"),
        ("out.nc", ["--source", "sky"], "grid, gauges"),
        ("out.csv", ["--month", "2024-01"], "Only 2023-01 to 2023-12"),
        ("out.csv", ["--month", "2023-02", "--source", "gauges"], "no results in these months"),
        ("out.gpkg", ["--month", "1999-01"], "Only 2023-01 to 2023-12"),
        ("out.csv", ["--month", "May"], "not a month"),
    ],
)
def test_a_refused_export_leaves_the_old_file(known_sqlite, tmp_path, name, arguments, words):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(DrylineError, match=words):
        export(known_sqlite, "-o", tmp_path / name, *arguments)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_nothing_published(tmp_path):
    with pytest.raises(DrylineError, match="Nothing is published yet"):
        export(Store(tmp_path))


@pytest.mark.long
def test_every_monthly_product_passes_the_cf_checker(tmp_path):
    from tests.support.monitors import write_small

    extra = "[uncertainty]\n[outlook]\n[water_balance]\n"
    folder = write_small(tmp_path, extra=extra)
    folder.calibrate()
    folder.update()
    export(folder)
    files = sorted(tmp_path.glob("export/2022-12/*.nc"))
    assert len(files) == 3
    for path in files:
        passes_cf(path)
