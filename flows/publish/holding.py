"""Keeping the alerts that a reviewer holds out of a draft."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from db.alerts import take_back_messages
from db.database import Connection
from dryline.core.records import Alert


@dataclass(frozen=True)
class Withheld:
    messages: list[Alert] = field(default_factory=list)
    # By id, the last message that each of these alerts has had, if any.
    announced: dict[str, Alert] = field(default_factory=dict)

    def from_news(self, news: Sequence[Alert]) -> list[Alert]:
        held = {message.id for message in self.messages}
        return [message for message in news if message.id not in held]

    def from_bulletin(self, alerts: Sequence[Alert], month: str) -> Iterator[Alert]:
        """A held alert stands as it was last announced, or not at all."""
        held = {message.id for message in self.messages if message.month <= month}
        for alert in alerts:
            if alert.id not in held:
                yield alert
            elif (last := self.announced.get(alert.id)) and last.active:
                yield last.model_copy(update={"action": "updated"})


def withhold(connection: Connection, news: Sequence[Alert], held: Collection[str]) -> Withheld:
    """`news` were written by the open transaction, so nobody has seen them."""
    messages = [message for message in news if message.id in held]
    return Withheld(messages, take_back_messages(connection, messages))
