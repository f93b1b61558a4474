"""Bringing a source's archive up to date."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from dryline.errors import SourceError
from dryline.sources.archive import Archive, ArchivedFile, fingerprint, open_archive, unwritable
from dryline.sources.cds.datasets import DATASETS
from dryline.sources.files import collect_files
from dryline.sources.options import Area, CdsSource, FilesSource, Source, UrlSource
from dryline.sources.web.download import collect_url, collect_url_forecast
from dryline.sources.web.providers import credit


@dataclass(frozen=True)
class Collected:
    """What `collect` found."""

    files: list[ArchivedFile]  # the whole archive, in order of arrival
    problem: str | None = None  # why something new may be missing
    refused: list[str] = field(default_factory=list)  # why files are still set aside
    retracted: list[ArchivedFile] = field(default_factory=list)  # taken back, so not in `files`


def collect(
    name: str,
    source: Source,
    *,
    archive: Path,
    area: Area | None,
    variables: set[str],
    step: Literal["monthly", "daily"],
    first: date,
    through: date,
) -> Collected:
    """Fetch or copy what is new at a source into an archive.

    Parameters
    ----------
    name
        The source's name, and that of its folder in the archive.
    source
        Its settings, as in a `[sources.NAME]` table.
    archive
        The archive's folder.
    area
        North, west, south and east, in degrees. The source's own `area` replaces it.
    variables
        Of these, those that the provider has are fetched.
    step
        The time step wanted.
    first
        The first day wanted. The source's own `start` replaces it.
    through
        The last day wanted. For monthly data, any day of the last month.

    Returns
    -------
    Collected
        A provider's failure is its `problem`, and not an exception.
    """

    def fetch(store: Archive) -> None:
        match source:
            case FilesSource():
                collect_files(source, store)
            case UrlSource():
                collect_url(source, store, first=first, through=through)
            case CdsSource():
                from dryline.sources.cds.updating import collect_cds  # loads cdsapi

                collect_cds(
                    source,
                    store,
                    area=area,
                    variables=variables,
                    step=step,
                    first=first,
                    through=through,
                )

    return _collect(archive / name, source, step, fetch)


def collect_forecast(name: str, source: UrlSource, *, archive: Path, today: date) -> Collected:
    """Archive today's forecast in `archive/name`, if it differs from the last one."""
    fetch = partial(collect_url_forecast, source, today=today)
    return _collect(archive / name, source, "daily", fetch)


def _collect(
    folder: Path, source: Source, step: str, fetch: Callable[[Archive], None]
) -> Collected:
    with open_archive(folder) as store:
        _forgive_refusals(store, source)
        problem = None
        try:
            fetch(store)
        except SourceError as error:
            problem = str(error)
        except OSError as error:
            problem = unwritable(store.folder, error)
        saved = Archive(store.folder)
        return Collected(
            saved.files(step), problem, saved.refusals(), saved.files(step, retracted=True)
        )


def _forgive_refusals(archive: Archive, source: Source) -> None:
    """Other settings, or another version, may read what was refused."""
    reading = fingerprint([source.reading(), version("dryline")])
    if archive.state.get("reading") != reading:
        archive.state["reading"] = reading
        for entry in archive.entries:
            entry.pop("refused", None)
        archive.save()


def attribution(source: Source, *, year: int | None = None) -> list[str]:
    """The notices and citations that must go with anything made from a source.

    Parameters
    ----------
    source
        Its settings, as in a `[sources.NAME]` table.
    year
        The year to name in them. Default: this one.

    Returns
    -------
    list of str
    """
    notices = list(DATASETS[source.dataset].notices) if isinstance(source, CdsSource) else []
    if isinstance(source, UrlSource) and source.preset:
        notices = [credit(source.preset, source.station)]
    notices = [notice.format(year=year or date.today().year) for notice in notices]
    return [*notices, source.credit] if source.credit else notices
