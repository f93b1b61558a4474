"""Published monitors that tests share. Change only a `.copy` of one."""

import pytest


def _published(name, path, *arguments):
    from tests.support import monitors  # slow to import, and many tests need no monitor

    folder = getattr(monitors, f"write_{name}")(path.mktemp(name), *arguments)
    folder.calibrate()
    folder.update()
    return folder


@pytest.fixture(scope="session")
def small_sqlite(tmp_path_factory):
    return _published("small", tmp_path_factory)


@pytest.fixture(scope="session")
def small_postgis(tmp_path_factory, postgis):
    return _published("small", tmp_path_factory, postgis.new_database())


@pytest.fixture(scope="session", params=["sqlite", "postgis"])
def small(request):
    """The small monitor, published through 2022-12, on each database."""
    return request.getfixturevalue(f"small_{request.param}")


@pytest.fixture(scope="session")
def brazil(tmp_path_factory, reference_data):
    """South Brazil, 1940-2025, on SQLite. For long tests."""
    return _published("brazil", tmp_path_factory, reference_data)
