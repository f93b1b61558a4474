"""Single alert messages, as CAP and the Atom feed publish them."""

import sqlalchemy as sa
from sqlalchemy import Connection

from db.queries.alerts import _message, in_force
from dryline.core.records import Alert


def chain_up_to(connection: Connection, message_id: str) -> list[Alert]:
    """A message, after all the earlier ones of its alert. Empty if there is no such message."""
    query = sa.select(_message.alert, _message.number).where(_message.id == message_id)
    found = connection.execute(query).first()
    if found is None:
        return []
    chain = sa.select(_message.document).where(
        _message.alert == found.alert, _message.number <= found.number
    )
    return list(map(Alert.model_validate, connection.scalars(chain.order_by(_message.number))))


def feed_messages(connection: Connection, news: int) -> list[Alert]:
    """Newest first: the last so many messages that were news, and that of each alert in force."""
    recent = sa.select(_message.number).where(~_message.backfill)
    recent = recent.order_by(_message.number.desc()).limit(news)
    wanted = _message.number.in_(recent) | (_message.latest & in_force())
    query = sa.select(_message.document).where(wanted).order_by(_message.number.desc())
    return list(map(Alert.model_validate, connection.scalars(query)))
