"""A disk that takes no more, played by a limit on the size of files."""

import resource
from contextlib import ExitStack, closing, contextmanager

import pytest

from db.database import Database, DatabaseError
from db.health import were_killed
from db.observations import latest_batch, new_batch
from dryline.writers.whole import WriteError
from flows.monitor import writing
from flows.status import read_status
from service.cli.exporting import Order, export
from tests.support.monitors import write_tiny
from tests.support.stores import write_known


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return write_known(tmp_path_factory.mktemp("known")).config()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", [".tif", ".nc", ".gpkg", ".csv"])
def test_an_export_fails_aloud_and_keeps_the_sound_file(config, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    list(export(config, path, Order()))
    sound = path.read_bytes()
    # A reader that stays open keeps SQLite's shared memory, which is larger than some exports.
    with closing(Database(config.database_url())) as database, database.transaction() as reader:
        latest_batch(reader)
        for share in (0.1, 0.5, 0.8, 0.9, 0.98):
            with room_for(int(len(sound) * share)), pytest.raises(WriteError, match="unchanged"):
                list(export(config, path, Order()))
            assert path.read_bytes() == sound and list(tmp_path.iterdir()) == [path]


def test_an_update_that_cannot_store_its_failure_is_not_taken_for_killed(tmp_path):
    with write_tiny(tmp_path).open() as monitor:
        for _ in range(2):
            with ExitStack() as disk, pytest.raises(DatabaseError), writing(monitor, "update"):
                disk.enter_context(room_for(8192))
                with monitor.database.transaction() as connection:
                    new_batch(connection, "grid", monitor.now)
            job = read_status(monitor.config, monitor.database, monitor.now).last_update
            assert job.finished and "failed" in job.error
        with writing(monitor, "update"), monitor.database.transaction() as connection:
            assert not were_killed(connection, 1)
