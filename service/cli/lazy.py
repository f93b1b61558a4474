"""What most commands of a monitor need, and what `dryline --help` must not wait for."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from dryline.monitor.config.monitor import Config
    from flows.monitor import Monitor


def config_of(folder: Path) -> "Config":
    from dryline.monitor.config.monitor import load_config

    return load_config(folder)


@contextmanager
def opened(folder: Path, *, for_update: bool = False) -> Iterator["Monitor"]:
    from flows.monitor import open_monitor

    with open_monitor(folder, for_update=for_update) as monitor:
        yield monitor


@contextmanager
def opened_to_read(folder: Path) -> Iterator[tuple["Monitor", "Connection"]]:
    from flows.monitor import reading

    with opened(folder) as monitor, reading(monitor.database) as connection:
        yield monitor, connection


@contextmanager
def opened_to_write(folder: Path, job: str) -> Iterator["Monitor"]:
    from flows.monitor import writing

    with opened(folder) as monitor, writing(monitor, job):
        yield monitor


def facts_text(facts: Iterable[tuple[str, str]]) -> str:
    from dryline.documents.blocks import Facts
    from dryline.documents.terminal import to_text

    return to_text([Facts(list(facts))])
