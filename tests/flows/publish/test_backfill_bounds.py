"""What a backfill holds at once does not grow with the whole of its work."""

import gc
from datetime import date

import shapely

from db.alerts import recent_messages
from dryline.core.records import Finding
from flows.compute import stage
from flows.publish import editions
from tests.support.monitors import small_grid, write_regions, write_tiny


def test_the_write_ahead_log_holds_a_few_blocks_and_not_the_backfill(tmp_path, monkeypatch):
    folder = write_tiny(
        tmp_path, grid=small_grid().isel(longitude=slice(3, 6), time=slice(108, None))
    )
    folder.edit("block_sites = 4", "block_sites = 1")
    folder.calibrate()
    finish_block, sizes = stage.finish_block, []

    def measured(connection, *arguments):
        # The default of 1,000 pages is more than this whole monitor.
        connection.exec_driver_sql("PRAGMA wal_autocheckpoint = 1")
        log, database = tmp_path / "dryline.sqlite-wal", tmp_path / "dryline.sqlite"
        sizes.append((log.stat().st_size, database.stat().st_size))
        finish_block(connection, *arguments)

    monkeypatch.setattr(stage, "finish_block", measured)
    folder.update()

    # Each block's rows lie between those of the others, so it rewrites all the pages so far.
    log, database = sizes[-1]
    assert len(sizes) == 12
    assert log < 1.5 * database


def test_only_one_month_of_alerts_is_in_memory_while_bulletins_are_written(tmp_path, monkeypatch):
    folder = write_tiny(tmp_path)
    edges = [-19.25 + step / 8 for step in range(6)]
    strips = {f"r{n}": shapely.box(west, 39, west + 1 / 8, 39.5) for n, west in enumerate(edges)}
    write_regions(tmp_path / "regions.geojson", strips)
    folder.calibrate()

    def alive():
        gc.collect()
        return sum(issubclass(type(thing), Finding) for thing in gc.get_objects())

    summarise, counts = editions.summarise, []

    def counted(bulletin):
        if bulletin.alerts and not counts:
            counts.append(alive())
        return summarise(bulletin)

    monkeypatch.setattr(editions, "summarise", counted)
    before = alive()
    folder.update()

    with folder.open() as monitor, monitor.database.transaction() as connection:
        stored = len(recent_messages(connection, date.min))
    (held,) = counts
    assert stored > 200
    assert held - before <= 3 * len(strips)
