"""API keys and reviewers' keys. The monitor's folder holds only their hashes.

A key is 256 random bits, so a plain SHA-256 is enough: there is nothing to guess.
"""

import hashlib
import logging
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from boltons.fileutils import atomic_save
from filelock import FileLock
from pydantic import BaseModel, ValidationError

from dryline.errors import ConfigError

KEY_FILE = "api-keys.json"
# Apart, so that a key of the API opens no desk.
REVIEWER_FILE = "reviewer-keys.json"
_RELOAD_SECONDS = 1.0


class StoredKey(BaseModel):
    sha256: str
    created: datetime


class _KeyFile(BaseModel):
    format: Literal[1] = 1
    keys: dict[str, StoredKey]


def read_keys(folder: Path, file: str = KEY_FILE) -> dict[str, StoredKey]:
    path = folder / file
    try:
        return _KeyFile.model_validate_json(path.read_bytes()).keys
    except FileNotFoundError:
        return {}
    except ValidationError:
        raise ConfigError(
            f"{path} is damaged. Restore it, or delete it and add new keys."
        ) from None


def add_key(folder: Path, name: str, file: str = KEY_FILE) -> str:
    """Make a key. This is the only time that it can be seen."""
    if not (name.strip() and name.isprintable()):
        raise ConfigError("Give the key a name of one line, such as `grafana`.")
    key = f"dryline_{secrets.token_urlsafe(32)}"
    with _changing(folder, file) as keys:
        if name in keys:
            raise ConfigError(f"There is a key named {name!r}. Revoke it, or use another name.")
        keys[name] = StoredKey(sha256=hash_of(key.encode()), created=datetime.now(UTC))
    return key


def revoke_key(folder: Path, name: str, file: str = KEY_FILE) -> None:
    with _changing(folder, file) as keys:
        if keys.pop(name, None) is None:
            command = "dryline key list" if file == KEY_FILE else "dryline reviewer list"
            raise ConfigError(f"There is no key named {name!r}. `{command}` shows them.")


@contextmanager
def _changing(folder: Path, file: str) -> Iterator[dict[str, StoredKey]]:
    with FileLock(folder / f".{file}.lock"):
        keys = read_keys(folder, file)
        yield keys
        with atomic_save(folder / file, part_file=f".{file}", overwrite_part=True) as draft:
            draft.write(_KeyFile(keys=keys).model_dump_json(indent=1).encode())


def hash_of(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


class KeyRing:
    """The keys in force. One that is added or revoked counts within a second."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._hashes: set[str] = set()
        self._stale_at = 0.0

    def accepts(self, key: bytes) -> bool:
        if time.monotonic() >= self._stale_at:
            self._stale_at = time.monotonic() + _RELOAD_SECONDS
            try:
                self._hashes = {stored.sha256 for stored in read_keys(self._folder).values()}
            except (ConfigError, OSError) as error:
                logging.getLogger("dryline.api").error("No key is accepted: %s", error)
                self._hashes = set()
        return hash_of(key) in self._hashes
