"""Notices from a provider, kept beside its archive for the operator to see."""

import json
from collections.abc import Sequence
from pathlib import Path

from dryline.sources.archive import write_json

NOTICES_FILE = "notices.json"


def provider_notices(archive: Path) -> dict[str, str]:
    """The texts that stand now, by a key that stays the same for one notice."""
    try:
        return dict(json.loads((archive / NOTICES_FILE).read_bytes())["notices"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def keep_notices(archive: Path, topic: str, texts: Sequence[str]) -> None:
    """Let these texts be all that stands on a topic."""
    before = provider_notices(archive)
    now = {key: text for key, text in before.items() if key.rpartition(".")[0] != topic}
    now |= {f"{topic}.{number}": text for number, text in enumerate(texts, 1)}
    if now != before:
        write_json(archive / NOTICES_FILE, {"format": 1, "notices": now})
