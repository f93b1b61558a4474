from datetime import date

from db.editions import get_edition
from service.api import bulletin_cache
from tests.support.serving import client_of
from tests.support.stores import Store


def test_every_edition_is_served_byte_for_byte(api, known):
    with known.database.transaction() as connection:
        first, second = (get_edition(connection, date(2023, 12, 1), n).document for n in (1, 2))
    assert first != second
    assert api.get("/v1/bulletins/2023-12/revisions/1").content == first
    for encoding in ("gzip", "identity"):
        for month in ("latest", "2023-12"):
            reply = api.get(f"/v1/bulletins/{month}", headers={"Accept-Encoding": encoding})
            assert reply.content == second
            assert reply.headers.get("content-encoding", "identity") == encoding


def test_months_and_revisions_are_listed_newest_first(get):
    months = get("/v1/bulletins", **{"from": "2023-11-20"})["items"]
    assert [(one["month"], one["revision"]) for one in months] == [("2023-12", 2), ("2023-11", 1)]
    revisions = get("/v1/bulletins/2023-12/revisions")["items"]
    assert [get(one["href"])["preliminary"] for one in revisions] == [True, False]


def test_the_service_starts_empty_and_follows_what_is_published(tmp_path, monkeypatch):
    store = Store(tmp_path)
    store.database.close()
    (tmp_path / "dryline.sqlite").rename(tmp_path / "later")
    client = client_of(store.config())
    assert client.get("/health").json()["status"] == "ok"
    assert client.get("/v1").json()["published"] is False
    assert client.get("/v1/bulletins").json()["items"] == []
    assert not (tmp_path / "dryline.sqlite").exists()

    for _ in ("no database", "an empty one"):
        for path in ("/v1/bulletins/latest", "/v1/alerts", "/v1/regions/all", "/v1/alerts/x"):
            problem = client.get(path).json()
            assert (problem["status"], problem["code"]) == (404, "nothing_published"), path
        if (tmp_path / "later").exists():
            (tmp_path / "later").rename(tmp_path / "dryline.sqlite")

    clock = [0.0]
    monkeypatch.setattr(bulletin_cache, "monotonic", lambda: clock[0])
    for month in (date(2023, 1, 1), date(2023, 2, 1)):
        store.start(month)
        store.publish([month])
        clock[0] += 0.5
        assert client.get("/v1/bulletins/latest").json()["month"] == f"{month:%Y-%m}"


def test_a_regions_bulletin_has_only_that_region(small_sqlite):
    client = client_of(small_sqlite.config)
    bulletin = client.get("/v1/bulletins/2022-12?region=east").json()
    assert [region["name"] for region in bulletin["regions"]] == ["Rhône & Saône"]
    assert {alert["place_id"] for alert in bulletin["alerts"]} == {"east"}
    assert len(client.get("/v1/bulletins/2022-12").json()["regions"]) == 3
    assert client.get("/v1/bulletins/2022-12?region=north").status_code == 404
