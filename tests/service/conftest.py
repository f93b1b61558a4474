import pytest


@pytest.fixture(scope="session")
def known_sqlite(tmp_path_factory):
    from tests.support.stores import write_known

    return write_known(tmp_path_factory.mktemp("known"))


@pytest.fixture(scope="session")
def known_postgis(tmp_path_factory, postgis):
    from tests.support.stores import write_known

    return write_known(tmp_path_factory.mktemp("known"), postgis.new_database())


@pytest.fixture(scope="session", params=["sqlite", "postgis"])
def known(request):
    """The monitor of `tests.support.stores.write_known`, on each database. Do not change it."""
    return request.getfixturevalue(f"known_{request.param}")


@pytest.fixture(scope="session")
def api(known):
    from tests.support.serving import client_of

    with client_of(known.config()) as client:
        yield client


@pytest.fixture(scope="session")
def get(api):
    """The JSON of a request that must succeed."""

    def get(path, **parameters):
        reply = api.get(path, params=parameters or None)
        assert reply.status_code == 200, reply.text
        return reply.json()

    return get
