"""A monthly alert's course where a reviewer has held some of its months."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from dryline.core.periods import add_months, last_day
from dryline.core.records import Alert, Finding


@dataclass(frozen=True)
class HeldCourse:
    # What the data say.
    found: Callable[[date], Finding | None]
    # For each held month, the alerts that stand in its bulletin instead.
    entries: Mapping[date, Sequence[Alert]]

    def finding(self, month: date) -> Finding | None:
        """What was held begins after the hold, if the data still support it then."""
        if month in self.entries:
            return self._standing(month)
        found = self.found(month)
        last = max((held for held in self.entries if held < month), default=None)
        if last is None:
            return found
        kept, after = self._standing(last), add_months(last, 1)
        kept = kept if kept and not kept.end else None
        if month == after and (found is None or found.end):
            return kept and self._end(kept, found, last)
        if found is None or found.start > after:
            return found
        update: dict[str, Any] = {"start": kept.start if kept else after}
        if found.level_since and found.level_since <= after:
            is_same = kept and kept.level == found.level
            update["level_since"] = kept.level_since if kept and is_same else after
        return found.model_copy(update=update)

    def _standing(self, month: date) -> Finding | None:
        for alert in self.entries[month]:
            if alert.action != "cancelled":
                return Finding(**{name: getattr(alert, name) for name in Finding.model_fields})
        return None

    def _end(self, kept: Finding, found: Finding | None, last: date) -> Finding | None:
        """The data may have shown the end during the hold. It ends at the level that was kept."""
        month = last
        while found is None and month in self.entries:
            found, month = self.found(month), add_months(month, -1)
        if not (found and found.end):
            return None
        names = "level", "level_name", "severity", "start", "level_since"
        update = {name: getattr(kept, name) for name in names}
        return found.model_copy(update=update | {"end": last_day(last)})
