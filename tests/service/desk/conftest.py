import pytest

from tests.support.monitors import write_tiny
from tests.support.pages import NOW


@pytest.fixture(scope="session")
def drafted(tmp_path_factory):
    """December 2022 waits, with two regions, two alerts and two languages."""
    folder = write_tiny(tmp_path_factory.mktemp("tiny"), extra="[review]\nrequired = true\n")
    folder.edit("reference =", 'languages = ["en", "pt"]\nreference =')
    folder.calibrate(NOW)
    folder.update("2022-11", NOW)
    folder.update(now=NOW)
    return folder


@pytest.fixture
def folder(drafted, tmp_path):
    return drafted.copy(tmp_path / "monitor")
