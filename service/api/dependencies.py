"""What a route can ask for: the config, a view of the database, what is published."""

from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import anyio
from fastapi import Depends, Request
from sqlalchemy import Connection

from db.database import Database
from db.editions import Edition, get_edition
from db.places import Kind
from db.queries.editions import Issue, get_issue, list_issues
from db.queries.places import SITES, Place, get_place
from db.queries.values import Catalogue, read_catalogue
from db.runs import Run, get_run, latest_run
from dryline.core.periods import parse_month
from dryline.errors import ConfigError
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.config.monitor import Config
from service.api.parameters import OneMonth
from service.api.problems import BadRequest, NotFound, NothingPublished

# Fewer than the pool's connections. Otherwise threads that wait for a connection could take
# every thread from the requests that hold one.
_READERS = 10


class Monitor:
    """One monitor as the service holds it. Its database need not exist yet."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.database = Database(config.database_url(), read_only=True)
        self.readers = anyio.Semaphore(_READERS)
        self._has_schema = False

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A view of one moment, whatever is published meanwhile."""
        if not self._has_schema:
            if not self.database.has_schema():
                raise NothingPublished
            self._has_schema = True
        with self.database.transaction() as connection:
            yield connection


def monitor_of(request: Request) -> Monitor:
    return request.app.state.monitor


async def _config(request: Request) -> Config:
    return monitor_of(request).config


async def _turn_to_read(request: Request) -> AsyncIterator[Monitor]:
    monitor = monitor_of(request)
    async with monitor.readers:
        yield monitor


def _reading(
    monitor: Annotated[Monitor, Depends(_turn_to_read, scope="function")],
) -> Iterator[Connection]:
    with monitor.reading() as connection:
        yield connection


MonitorConfig = Annotated[Config, Depends(_config)]
Reading = Annotated[Connection, Depends(_reading, scope="function")]


def published_run(connection: Reading) -> Run:
    run = latest_run(connection)
    if run is None:
        raise NothingPublished
    return run


Published = Annotated[Run, Depends(published_run)]


def find_issue(
    connection: Connection, month: str | None = None, revision: int | None = None
) -> Issue:
    """The edition of `month` (YYYY-MM; by default, or as "latest", the newest)."""
    try:
        days = [] if month in (None, "latest") else [parse_month(str(month))] * 2
    except ConfigError as error:
        raise BadRequest(str(error)) from None
    newest = get_issue(connection, *days)
    if newest is None:
        if get_issue(connection) is None:
            raise NothingPublished
        raise NotFound(f"There is no bulletin for {month}. /v1/bulletins lists the months.")
    if revision is None or revision == newest.revision:
        return newest
    for issue in list_issues(connection, newest.month, newest.month):
        if issue.revision == revision:
            return issue
    raise NotFound(
        f"{newest.month:%Y-%m} has no revision {revision}. Its newest is {newest.revision}."
    )


def find_edition(
    connection: Connection, month: str | None = None, revision: int | None = None
) -> Edition:
    """Like `find_issue`, with the bulletin itself."""
    issue = find_issue(connection, month, revision)
    edition = get_edition(connection, issue.month, issue.revision)
    assert edition is not None  # one transaction sees one moment
    return edition


def as_issued(connection: Connection, issue: Issue) -> Catalogue:
    """The values that an edition rests on, whatever was recalibrated since."""
    return read_catalogue(connection, get_run(connection, issue.run))


def find_place(
    connection: Connection, kinds: Sequence[Kind], place_id: str, run: int | None = None
) -> Place:
    """With `run`, also a place that it had and that has been dropped since."""
    place = get_place(connection, kinds, place_id, run)
    if place is None:
        published_run(connection)
        noun = "site" if kinds[0] in SITES else kinds[0]
        raise NotFound(f"There is no {noun} {place_id!r}. /v1/{noun}s lists them.")
    return place


def bulletin_of(connection: Connection, query: OneMonth) -> Bulletin:
    issue = find_issue(connection, query.month, query.revision)
    edition = get_edition(connection, issue.month, issue.revision)
    assert edition is not None
    return Bulletin.model_validate_json(edition.document)
