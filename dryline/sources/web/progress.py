"""Which days a dated address has been asked for, and for which it had nothing."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

from pydantic import TypeAdapter

# Providers correct their newest readings, so these days are asked for again.
OVERLAP = timedelta(days=30)
_DAY = timedelta(days=1)
# An outage is over by then. After it, a gap is asked for at longer and longer intervals.
_OUTAGE = timedelta(days=3)
_LONGEST_WAIT = timedelta(days=30)


@dataclass
class Gap:
    first: date
    last: date
    found: date
    asked: date
    # The reply was an error, as in an outage, and not an empty list of readings.
    is_doubtful: bool


@dataclass
class Progress:
    first: date
    # The last day asked for.
    last: date | None = None
    # The first day of the first reply with data, and the last day of the last.
    answered: tuple[date, date] | None = None
    # Where a fetch that was cut short goes on.
    resume: date | None = None
    gaps: list[Gap] = field(default_factory=list)

    @classmethod
    def load(cls, state: dict[str, Any], key: str, first: date) -> "Progress":
        """A first day before the one on record starts it afresh."""
        span = state.get("spans", {}).get(key)
        if not span or date.fromisoformat(span[0]) > first:
            return cls(first)
        # Earlier releases kept the span alone.
        kept = state.get("progress", {}).get(key, {"first": span[0], "last": span[1]})
        return _STORED.validate_python(kept)

    def save(self, state: dict[str, Any], key: str) -> None:
        state.setdefault("spans", {})[key] = [str(self.first), str(self.last)]
        state.setdefault("progress", {})[key] = _STORED.dump_python(self, mode="json")

    def next_day(self, wanted: date) -> date:
        if self.last is None:
            return wanted
        return max(wanted, self.resume or (self.last - OVERLAP).replace(day=1))

    def note_answer(self, first: date, last: date) -> None:
        self._forget(first, last)
        span = self.answered or (first, last)
        self.answered = min(span[0], first), max(span[1], last)

    def note_gap(self, first: date, last: date, today: date, *, is_doubtful: bool) -> None:
        earlier = [gap.found for gap in self.gaps if gap.first <= last and gap.last >= first]
        self._forget(first, last)
        self.gaps.append(Gap(first, last, min(earlier, default=today), today, is_doubtful))

    def _forget(self, first: date, last: date) -> None:
        self.last = max(self.last or last, last)
        before = [replace(g, last=min(g.last, first - _DAY)) for g in self.gaps if g.first < first]
        after = [replace(g, first=max(g.first, last + _DAY)) for g in self.gaps if g.last > last]
        self.gaps = before + after

    def due_gaps(self, today: date) -> list[Gap]:
        """Those to ask for again, the longest unasked first."""
        due = [gap for gap in self.gaps if self._is_due(gap, today)]
        return sorted(due, key=lambda gap: gap.asked)

    def _is_due(self, gap: Gap, today: date) -> bool:
        age = today - gap.found
        # Before a record's start, only the gap next to it is likely to be an outage's.
        touches_record = self.answered is not None and gap.last + _DAY >= self.answered[0]
        if gap.is_doubtful and touches_record and age <= _OUTAGE:
            return True
        return today - gap.asked >= min(max(age / 2, _DAY), _LONGEST_WAIT)

    def new_holes(self, today: date, *, from_the_start: bool) -> list[tuple[date, date]]:
        """The runs of days before the newest data that were lately found to be lacking."""
        if self.answered is None:
            return []
        since = self.first if from_the_start else self.answered[0]
        holes: list[tuple[date, date]] = []
        for gap in sorted(self.gaps, key=lambda gap: gap.first):
            if since <= gap.first < self.answered[1] and today - gap.found <= _LONGEST_WAIT:
                joins = holes and holes[-1][1] + _DAY == gap.first
                holes.append((holes.pop()[0] if joins else gap.first, gap.last))
        return holes


_STORED = TypeAdapter(Progress)
