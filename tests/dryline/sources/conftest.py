import time
from datetime import date
from types import SimpleNamespace

import pytest
from pydantic import TypeAdapter

from dryline.sources import transfer
from dryline.sources.collecting import collect
from dryline.sources.options import Source


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Pauses take no real time, and count as a minute at least."""
    clock = SimpleNamespace(pauses=[])
    clock.sleep = clock.pauses.append
    clock.monotonic = lambda: time.monotonic() + sum(max(pause, 60) for pause in clock.pauses)
    monkeypatch.setattr(transfer, "time", clock)
    return clock


@pytest.fixture
def run(tmp_path):
    """Collect a source, given as its TOML section would give it."""

    def run(settings, **changes):
        source = TypeAdapter(Source).validate_python(settings, context={"folder": tmp_path})
        options = {
            "archive": tmp_path / "archive",
            "area": (50, 5, 49.5, 5.75),
            "variables": {"precipitation", "temperature"},
            "step": "monthly",
            "first": date(2018, 1, 1),
            "through": date(2025, 12, 31),
        }
        return collect("source", source, **options | changes)

    return run
