"""Who gets the one-page note: once in each calendar week, at its first update with days."""

from db.database import Connection
from db.outbox import add_letters
from db.places import keys_by_id
from db.queries.values import REGIONS
from db.so_far import SoFar
from dryline.monitor.bulletin.model import WHOLE_AREA
from flows.deliver.digests import MOST_BULLETINS
from flows.deliver.enqueue import letters_to
from flows.monitor import Monitor
from flows.so_far.letters import has_note


def queue_weekly_notes(connection: Connection, monitor: Monitor, so_far: SoFar) -> None:
    config = monitor.config
    recipients = [recipient for recipient in config.recipients if recipient.weekly_note]
    if not (recipients and so_far.last_days()):
        return
    known = keys_by_id(connection, "region") if so_far.last_days(REGIONS) else {}
    for recipient in recipients:
        regions = [region for region in recipient.regions if region in known]
        if not 0 < len(regions) <= MOST_BULLETINS:
            regions = [WHOLE_AREA]
        for region in (own for own in regions if has_note(connection, own, monitor.now.date())):
            topic = f"note.{region}"
            key = f"{topic}.{monitor.now:%G-W%V}"
            letters = letters_to(config, recipient, "note", topic, key, {"region": region})
            add_letters(connection, list(letters), monitor.now)
