"""Notices from a provider, kept beside its archive for the operator to see."""

import json
from pathlib import Path

NOTICES_FILE = "notices.json"


def provider_notices(archive: Path) -> dict[str, str]:
    """The texts that stand now, by a key that stays the same for one notice."""
    try:
        return dict(json.loads((archive / NOTICES_FILE).read_bytes())["notices"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
