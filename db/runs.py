"""A run stages results block by block, unseen, until it is published."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import result, run, run_block
from dryline.core.mends import MENDS


@dataclass(frozen=True)
class Run:
    """A published run is also a fixed view of the results: its calibration's series, up to `id`."""

    id: int
    calibration: str
    batch: int
    through: date | None
    since: date | None
    regions: str
    code_version: str
    published: datetime | None = None
    # None in a run from before the first mend.
    mends: list[str] | None = field(default_factory=lambda: sorted(MENDS))


def latest_run(connection: Connection, *, calibration: str | None = None) -> Run | None:
    """The newest published run: what the monitor shows now."""
    query = sa.select(run).where(run.c.published.is_not(None)).order_by(run.c.id.desc()).limit(1)
    if calibration is not None:
        query = query.where(run.c.calibration == calibration)
    row = connection.execute(query).first()
    return Run(*row) if row else None


def last_computed(connection: Connection, up_to: Run, *, before: date = date.max) -> Run:
    """The newest run that computed any month `before` that one. Some only bring stations' days."""
    query = sa.select(run).where(run.c.since < before, run.c.id <= up_to.id)
    row = connection.execute(query.order_by(run.c.id.desc()).limit(1)).first()
    return Run(*row) if row else up_to


def get_run(connection: Connection, number: int) -> Run:
    return Run(*connection.execute(sa.select(run).where(run.c.id == number)).one())


def start_run(connection: Connection, wanted: Run) -> dict[str, bytes]:
    """Begin the run, or resume it: gives the sums of the blocks that are staged already."""
    unfinished = connection.execute(sa.select(run).where(run.c.published.is_(None))).first()
    if unfinished and Run(*unfinished) == replace(wanted, published=None):
        query = sa.select(*run_block.c["block", "sums"]).where(run_block.c.run == wanted.id)
        return {row.block: row.sums for row in connection.execute(query)}
    if unfinished:
        _abandon(connection, Run(*unfinished))
    connection.execute(run.insert().values(asdict(wanted)))
    return {}


def _abandon(connection: Connection, unfinished: Run) -> None:
    if connection.execute(run_block.delete()).rowcount:
        staged = result.c.month >= unfinished.since, result.c.run == unfinished.id
        connection.execute(result.delete().where(*staged))
    connection.execute(run.delete().where(run.c.id == unfinished.id))


def finish_block(connection: Connection, number: int, block: str, sums: bytes) -> None:
    connection.execute(run_block.insert().values(run=number, block=block, sums=sums))


def publish_run(connection: Connection, number: int, now: datetime) -> None:
    connection.execute(run_block.delete())
    connection.execute(run.update().where(run.c.id == number).values(published=now))
