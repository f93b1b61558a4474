"""What an update did."""

from dataclasses import dataclass, field
from datetime import date

from db.drafts import StoredDraft
from dryline.core.records import Alert

_MOST_ALERTS_LISTED = 10


@dataclass(frozen=True)
class Published:
    editions: list[tuple[date, int]] = field(default_factory=list)
    # The alert messages that are news: none of a backfill's are.
    alerts: list[Alert] = field(default_factory=list)
    # Each is led by the name of the source, station or recipient that has it, and a colon.
    problems: list[str] = field(default_factory=list)
    messages_sent: int = 0
    # Led by a name likewise. Nothing has failed, but the operator should know.
    notices: list[str] = field(default_factory=list)
    # The draft that it left for sign-off.
    waiting: StoredDraft | None = None
    unreviewed: bool = False
    # Lines on this month so far.
    so_far: list[str] = field(default_factory=list)

    def news(self) -> list[str]:
        """In lines for the operator; none if nothing happened."""
        lines = []
        new = [month for month, revision in self.editions if revision == 1]
        if len(new) > 1:
            lines.append(f"Published {len(new):,} months, {new[0]:%Y-%m} to {new[-1]:%Y-%m}.")
        elif new:
            lines.append(f"Published {new[0]:%Y-%m}.")
        if revised := [f"{month:%Y-%m}" for month, revision in self.editions if revision > 1]:
            listed = ", ".join(revised if len(revised) < 7 else [*revised[:3], "...", revised[-1]])
            lines.append(f"Revised {listed}.")
        lines += [
            f"Alert {'lapsed' if a.lapsed else a.action}: {a.headline}"
            for a in self.alerts[-_MOST_ALERTS_LISTED:]
        ]
        if self.unreviewed:
            lines.append("Nobody had decided on the draft, so it went out marked as unreviewed.")
        if self.waiting:
            lines.append(self.waiting.summary())
        lines += self.so_far
        if self.messages_sent:
            lines.append(f"Messages sent: {self.messages_sent:,}.")
        return lines + [f"Notice: {notice}" for notice in self.notices]
