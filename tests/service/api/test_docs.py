from urllib.parse import quote

import pytest

from tests.support.serving import client_of


@pytest.fixture(scope="module")
def client(small_sqlite):
    with client_of(small_sqlite.config) as client:
        yield client


def as_swagger_sends(path, route):
    """Swagger UI fills in each parameter's example, or else its default."""
    query = {}
    for parameter in route.get("parameters", ()):
        value = parameter.get("example", parameter["schema"].get("default"))
        assert value is not None or not parameter["required"], (path, parameter["name"])
        if parameter["in"] == "path":
            path = path.replace(f"{{{parameter['name']}}}", quote(str(value), safe=""))
        elif value not in (None, []):
            query[parameter["name"]] = value
    return path, query


def test_every_example_answers_in_every_media_type_on_offer(client):
    routes = client.get("/openapi.json").json()["paths"]
    assert {"/alerts.atom", "/alerts/{message_id}.xml", "/bulletins/{month}.pdf"} <= set(routes)
    for template, route in routes.items():
        if template == "/ready":  # the monitor's data are old
            continue
        if "so-far" in template:  # it has no days: see tests/flows/so_far
            continue
        if "run-out" in template:  # it has no reservoir: see tests/flows/compute
            continue
        path, query = as_swagger_sends(template, route["get"])
        for media_type in route["get"]["responses"]["200"]["content"]:
            reply = client.get(path, params=query, headers={"Accept": media_type})
            assert reply.status_code == 200, (path, reply.text)
            assert reply.headers["content-type"].startswith(media_type), path


def test_fields_and_levels_may_be_written_as_the_bulletin_writes_them(client):
    def get(path):
        reply = client.get(path)
        assert reply.status_code == 200, reply.text
        return reply

    assert get("/v1/regions?fields=JDI,Spi_3").text == get("/v1/regions?fields=jdi,spi_3").text
    tile = "/v1/tiles/0/0/0.mvt?field="
    assert get(f"{tile}JDI").content == get(f"{tile}jdi").content
    severe = get("/v1/alerts?level=D2").json()["items"]
    assert severe and severe == get("/v1/alerts?level=2&hazard=drought").json()["items"]
    assert len(get("/v1/alerts?level=2").json()["items"]) > len(severe)
    assert client.get("/v1/alerts?level=D7").status_code == 400
