"""The alerts that lapsed for lack of data, and of which nothing has been heard since."""

import sqlalchemy as sa
from sqlalchemy import Connection

from db.queries.alerts import current_alert, in_force
from db.tables import alert_message, place
from dryline.core.records import Alert


def lapsed_alerts(connection: Connection) -> list[Alert]:
    """At the places that are still monitored, the newest first."""
    message = alert_message.c
    was_told = message.document["reason"].as_string().in_(["no_data", "too_little_data"])
    query = (
        sa.select(message.alert)
        .join_from(alert_message, place)
        .where(message.latest, message.basis == "observed", place.c.monitored)
        .where(~in_force(), message.active | was_told)
        .order_by(message.start.desc(), message.number.desc())
    )
    found = (current_alert(connection, id_) for id_ in connection.scalars(query).all())
    return [alert for alert in found if alert]
