"""How each job ended, also when the database could not be told: its disk was full, or it was down.

The ending is then kept in a small file, overwritten in place so that it needs no new space.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from db.database import Database, DatabaseError
from db.jobs import Job, finish_job, start_job
from dryline.errors import DrylineError

ENDING_FILE = ".last-ending"
_BYTES = 4096


@contextmanager
def logged(database: Database, folder: Path, kind: str, now: datetime) -> Iterator[None]:
    """Log a job from start to end. Only one that is killed is left without an end."""
    with database.transaction() as connection:
        if noted := _noted(folder):
            ended = datetime.fromisoformat(noted["finished"])
            finish_job(connection, noted["job"], ended, noted["error"])
        job = start_job(connection, kind, now)
    _note(folder, {})
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        with suppress(DatabaseError):
            _finish(database, folder, job, _cause(error))
        raise
    _finish(database, folder, job, None)


def _finish(database: Database, folder: Path, job: int, cause: str | None) -> None:
    finished = datetime.now(UTC).replace(microsecond=0)
    try:
        with database.transaction() as connection:
            finish_job(connection, job, finished, cause)
    except DatabaseError:
        _note(
            folder, {"job": job, "finished": finished.isoformat(), "error": cause and cause[:300]}
        )
        raise


def with_ending(job: Job, folder: Path) -> Job:
    """The job with the end that could not be stored, if there is one."""
    noted = _noted(folder)
    if job.finished or noted.get("job") != job.id:
        return job
    return replace(job, finished=datetime.fromisoformat(noted["finished"]), error=noted["error"])


def noted_error(folder: Path, job: int) -> str | None:
    """Why that job failed, if the database could not be told."""
    noted = _noted(folder)
    return noted["error"] if noted.get("job") == job else None


def _cause(error: BaseException) -> str:
    if isinstance(error, DrylineError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return repr(error) if isinstance(error, Exception) else "It was interrupted."


def _noted(folder: Path) -> dict:
    try:
        return dict(json.loads((folder / ENDING_FILE).read_bytes()))
    except (OSError, ValueError):
        return {}


def _note(folder: Path, ending: dict) -> None:
    with suppress(OSError):
        (folder / ENDING_FILE).touch()
        with (folder / ENDING_FILE).open("r+b") as file:
            file.write(json.dumps(ending).encode().ljust(_BYTES))
