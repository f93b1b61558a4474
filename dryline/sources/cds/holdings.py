"""Which months of which variables the archive holds, and which of them may still change."""

from datetime import date
from typing import Any

from dryline.core.periods import last_day
from dryline.sources.cds.replies import Delivery

FINAL = "final"


class Holdings:
    """A view on part of the archive's index. A month is FINAL, or says how far it has come."""

    def __init__(self, stored: dict[str, Any]) -> None:
        self._months: dict[str, dict[str, Any]] = stored.setdefault("months", {})
        self._cells: dict[str, int] = stored.setdefault("cells", {})

    def variables(self) -> set[str]:
        return set(self._months)

    def cells(self, variable: str) -> int:
        return self._cells.get(variable, 0)

    def has(self, variable: str, month: date) -> bool:
        return self._get(variable, month) is not None

    def lacks(self, variable: str, month: date, last: date) -> bool:
        """Whether any day of the month up to `last` is missing."""
        held = self._get(variable, month)
        return held is None or (held != FINAL and held["days"] < min(last, last_day(month)).day)

    def is_open(self, variable: str, month: date) -> bool:
        held = self._get(variable, month)
        return held not in (None, FINAL) and held["open"]

    def record(self, variable: str, month: date, came: Delivery, *, days: int, final: bool) -> bool:
        """Note a delivery, and say whether it differs from what was held."""
        before = self._get(variable, month)
        content = [came.checksum, came.preliminary]
        whole = final and days == last_day(month).day
        now = FINAL if whole else {"days": days, "open": not final, "content": content}
        self._months.setdefault(variable, {})[f"{month:%Y-%m}"] = now
        self._cells[variable] = max(self.cells(variable), came.cells)
        return before is None or (before != FINAL and before["content"] != content)

    def _get(self, variable: str, month: date) -> Any:
        return self._months.get(variable, {}).get(f"{month:%Y-%m}")


def forget_months(stored: dict[str, Any], first: date, last: date) -> None:
    """Have the next update ask for these months again, past the cache."""
    for months in stored.get("months", {}).values():
        for month in [name for name in months if f"{first:%Y-%m}" <= name <= f"{last:%Y-%m}"]:
            del months[month]
    stored["distrust_cache"] = True
