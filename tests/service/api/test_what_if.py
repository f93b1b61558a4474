import pytest

from tests.support.serving import client_of


@pytest.fixture(scope="module")
def client(small_sqlite):
    return client_of(small_sqlite.config)


@pytest.mark.parametrize("month", ["2022-03", "2022-12"])
def test_the_observed_indices_give_the_published_probability(client, month):
    sites = client.get("/v1/sites", params={"month": month}).json()["items"]
    assert {site["kind"] for site in sites if site["values"]["p_agricultural_drought"]} == {
        "cell",
        "gauge",
    }
    for site in sites:
        values = site["values"]
        query = {"spi": values["spi_3"], "sti": values["sti"], "calendar_month": int(month[5:])}
        answer = client.get(f"/v1/sites/{site['id']}/what-if", params=query).json()
        if values["p_agricultural_drought"] is None:  # a gauge with no cell to borrow from
            assert (site["kind"], answer["status"]) == ("gauge", 404)
            continue
        for name, published in [
            ("p_agricultural_drought", "p_agricultural_drought"),
            ("skill", "agricultural_drought_skill"),
        ]:
            assert answer[name] == pytest.approx(values[published], abs=1e-5)


def test_it_asks_for_the_sti_and_defaults_to_the_newest_month(client):
    site = client.get("/v1/sites").json()["items"][0]["id"]
    assert "sti:" in client.get(f"/v1/sites/{site}/what-if?spi=-1").json()["detail"]
    assert client.get(f"/v1/sites/{site}/what-if?spi=nan&sti=0").status_code == 400
    assert client.get(f"/v1/sites/{site}/what-if?spi=-1&sti=0").json()["calendar_month"] == 12
