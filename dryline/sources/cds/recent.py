"""ERA5's daily rain for the months that a monitor has not published, and for no others.

Each month has an archive of its own, which goes once the month is published.
"""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from dryline.core.periods import last_day
from dryline.sources.archive import Archive, ArchivedFile, open_archive
from dryline.sources.cds.refusals import StillWaitingError
from dryline.sources.cds.updating import collect_cds
from dryline.sources.options import Area, CdsDataset, CdsSource

# A job can wait for hours, and the monitor's other work would wait with it.
_LONGEST_WAIT_MINUTES = 10
_MEANS = "monthly-means"


def collect_recent_days(
    source: CdsSource, folder: Path, *, area: Area | None, months: Sequence[date], today: date
) -> None:
    """Ask for each month that has new days. A job that is not ready is picked up the next time."""
    kept = {_MEANS, *(f"{month:%Y-%m}" for month in months)}
    for stale in [path for path in folder.glob("*") if path.name not in kept]:
        shutil.rmtree(stale)
    for month in months:
        span = month, min(last_day(month), today)
        _collect(source, "era5-daily", folder / f"{month:%Y-%m}", area, span)


def collect_monthly_means(
    source: CdsSource, folder: Path, *, area: Area | None, years: tuple[int, int]
) -> None:
    """ERA5's rain in these years, to set another product against. It takes one request, once."""
    _collect(source, "era5", folder / _MEANS, area, (date(years[0], 1, 1), date(years[1], 12, 31)))


def recent_files(folder: Path, months: Sequence[date]) -> list[ArchivedFile]:
    """Of each month, the newest reply. It holds all the days of those before it."""
    archives = [Archive(folder / f"{month:%Y-%m}") for month in months]
    return [file for archive in archives for file in archive.files("daily")[-1:]]


def monthly_means_files(folder: Path) -> list[ArchivedFile]:
    return Archive(folder / _MEANS).files("monthly")


def _collect(
    source: CdsSource, dataset: CdsDataset, folder: Path, area: Area | None, span: tuple[date, date]
) -> None:
    own = CdsSource(
        kind="cds",
        dataset=dataset,
        area=source.area,
        url=source.url,
        deadline_minutes=min(source.deadline_minutes, _LONGEST_WAIT_MINUTES),
    )
    with open_archive(folder) as archive, suppress(StillWaitingError):
        collect_cds(
            own,
            archive,
            area=area,
            variables={"precipitation"},
            step="daily" if dataset == "era5-daily" else "monthly",
            first=span[0],
            through=span[1],
        )
