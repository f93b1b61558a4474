"""Other people's programs read the running service."""

import numpy as np
import pyogrio
import pytest
import schemathesis
import shapely
from owslib.ogcapi.edr import EnvironmentalDataRetrieval
from owslib.ogcapi.features import Features

from tests.support.serving import served
from tests.support.stores import CATEGORIES, CELLS, NAMES, ODD_GAUGE, jdi


@pytest.fixture(scope="module")
def url(known_sqlite):
    with served(known_sqlite.path) as address:
        yield address


def read(source, layer, **options):
    about, _, shapes, columns = pyogrio.raw.read(source, layer=layer, **options)
    return dict(zip(about["fields"], columns, strict=True)) | {"shape": shapely.from_wkb(shapes)}


def test_gdal_reads_features_page_by_page(url):
    source = f"OAPIF:{url}/ogc"
    layers = [name for name, _ in pyogrio.list_layers(source)]
    assert layers == ["regions", "cells", "gauges", "stations", "alerts"]
    cells = read(source, "cells", PAGE_SIZE=2, INITIAL_REQUEST_PAGE_SIZE=2)
    assert (list(cells["id"]), list(cells["category"])) == (CELLS, CATEGORIES)
    np.testing.assert_allclose(cells["jdi"], [-1.12, -1.62, -2.12, -2.62, -3.12, np.nan])
    assert cells["shape"][0].equals(shapely.box(10, 50, 11, 51))
    assert list(read(source, "regions")["name"][1:]) == list(NAMES.values())
    assert list(read(source, "cells", bbox=(12.2, 50.2, 12.4, 50.4))["id"]) == [CELLS[2]]
    assert list(read(source, "alerts")["level"]) == [1, 2, 1]


def test_gdal_reads_tiles(url):
    source = f"MVT:/vsicurl/{url}/v1/tiles/4/8/5.mvt"
    cells = read(source, "cells")
    assert list(cells["id"]) == CELLS
    np.testing.assert_array_equal(cells["value"], [-1, 0, 1, 2, 4, np.nan])
    # 10° E, 50° N in Web Mercator; a tile's unit is 611 m here.
    assert cells["shape"][0].bounds[:2] == pytest.approx((1113195, 6446276), abs=611)
    assert set(read(source, "regions")["name"]) > set(NAMES.values())


def test_owslib_reads_features(url):
    service = Features(f"{url}/ogc")
    assert (
        "http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/core"
        in (service.conformance()["conformsTo"])
    )
    schemathesis.openapi.from_dict(service.api()).validate()
    march = service.collection_items("cells", datetime_="2023-03-15T12:00:00Z", limit=2)
    assert (march["numberMatched"], march["numberReturned"]) == (6, 2)
    assert march["features"][1]["properties"]["jdi"] == jdi(3, 1)
    assert service.collection_items("cells", datetime_="../2022-12-31T00:00:00Z")["features"] == []
    assert service.collection_item("regions", "east")["properties"]["name"] == "Rhône & Saône"
    unplaced = service.collection_items("gauges", bbox=[0, 0, 1, 1])["features"]
    assert [(gauge["id"], gauge["geometry"]) for gauge in unplaced] == [("gauges:nowhere", None)]


def test_owslib_reads_positions(url):
    service = EnvironmentalDataRetrieval(f"{url}/ogc")
    assert service.data() == ["cells", "gauges"]
    coverage = service.query_data(
        "cells",
        "position",
        coords="POINT(10.2 51.2)",
        parameter_names=["jdi", "category"],
        datetime_="2023-02-01T00:00:00Z/2023-03-01T00:00:00Z",
    )
    assert coverage["domain"]["axes"]["t"]["values"] == [f"2023-0{n}-01T00:00:00Z" for n in (2, 3)]
    assert coverage["ranges"]["jdi"]["values"] == [jdi(2, 3), jdi(3, 3)]
    code = coverage["parameters"]["category"]["categoryEncoding"]["D2"]
    assert coverage["ranges"]["category"]["values"] == [code, code]
    several = service.query_data("gauges", "position", coords="MULTIPOINT((14 51), (0 0))")
    [gauge] = several["coverages"]
    assert gauge["id"] == ODD_GAUGE
    assert gauge["dryline:flags"]["jdi"]["2023-07"] == ["arid", "at_bound"]
