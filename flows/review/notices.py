"""Sign-off for early notices. They belong to no draft, so they are decided on apart."""

from collections.abc import Collection

from db.so_far import Notice, change_notice, waiting_notices
from dryline.core.language import AS_STORED, speaking, tr
from dryline.errors import InputError
from flows.deliver.send import Delivered, deliver
from flows.monitor import Monitor, writing
from flows.review.remarks import checked_name
from flows.so_far.notices import issue_notices


def decide_notices(
    monitor: Monitor, name: str, regions: Collection[str], *, approve: bool
) -> tuple[list[Notice], Delivered]:
    """Issue the waiting notices of these regions, or of all, or hold them for their month."""
    name = checked_name(name)
    with writing(monitor, "review"):
        with monitor.database.transaction() as connection:
            waiting = waiting_notices(connection)
            if unknown := set(regions) - {notice.region for notice in waiting}:
                raise InputError(
                    tr("No early notice waits for {region}.", region=repr(min(unknown)))
                )
            if not waiting:
                raise InputError(tr("No early notice waits for review."))
            chosen = [one for one in waiting if not regions or one.region in regions]
            if approve:
                issue_notices(connection, monitor, chosen, name)
            else:
                for notice in chosen:
                    change_notice(connection, notice, held=True, reviewer=name)
        with speaking(AS_STORED):
            return chosen, deliver(monitor)
