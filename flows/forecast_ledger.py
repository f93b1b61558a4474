"""Which file brought each of the sites' forecasts, and which files the operator took back.

A site's folder is not archived, and its files come and go. This list outlasts them.
"""

import json
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import BaseModel

from dryline.errors import SourceError
from dryline.sources.archive import write_json

LEDGER = "archive/site-forecasts.json"
# No forecast reaches further ahead.
_REMEMBERED = timedelta(days=62)


class ForecastFile(BaseModel):
    """One version of a file."""

    site: str
    name: str
    sha256: str
    # None if no update has read a forecast in it.
    issued: datetime | None = None
    retracted: bool = False


def read_ledger(folder: Path) -> list[ForecastFile]:
    """In the order of their arrival."""
    try:
        entries = json.loads((folder / LEDGER).read_bytes())["files"]
        return [ForecastFile(**entry) for entry in entries]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SourceError(f"{LEDGER} is damaged. Restore it from a backup.") from error


def write_ledger(folder: Path, files: Iterable[ForecastFile]) -> None:
    entries = [file.model_dump(mode="json") for file in files]
    write_json(folder / LEDGER, {"format": 1, "files": entries})


def note_files(folder: Path, files: Iterable[ForecastFile], now: datetime) -> None:
    known = read_ledger(folder)
    if new := [file for file in files if file not in known]:
        recent = [f for f in known if f.retracted or (f.issued and f.issued > now - _REMEMBERED)]
        write_ledger(folder, recent + new)
