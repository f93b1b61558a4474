"""What a revision says about itself: what changed, why, and which came before it."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from dryline.core.language import tr, trn
from dryline.core.wording import number, time_name
from dryline.documents.blocks import Block, Cell, Text, table
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, Changes

_ON_FIRST_SCREEN = 5
_LISTED = 40


def what_changed(bulletin: Bulletin) -> list[tuple[str, str]]:
    """The first answer of a revision; none for a first issue."""
    if bulletin.changes is None:
        return []
    found = [difference.text for difference in bulletin.changes.differences]
    sentences = found[:_ON_FIRST_SCREEN] or [
        tr("No share in drought and no alert has changed here.")
    ]
    if more := len(found[_ON_FIRST_SCREEN:]):
        sentences.append(
            trn(
                "{count} more change is listed below.",
                "{count} more changes are listed below.",
                more,
            )
        )
    return [(tr("What changed"), " ".join(sentences))]


def account(bulletin: Bulletin, issues: Sequence[datetime]) -> Iterator[Block]:
    """`issues` are the times of the month's revisions, from the first on."""
    changes = bulletin.changes
    if changes is None:
        return
    yield Text(" ".join(_why(changes, bulletin.revision)))
    if len(changes.differences) > _ON_FIRST_SCREEN:
        more = len(changes.differences[_LISTED:])
        note = trn(
            "And {count} more, in the bulletin's JSON and in each region's own bulletin.",
            "And {count} more, listed in the bulletin's JSON and in each region's own bulletin.",
            more,
        )
        listed = [[difference.text] for difference in changes.differences[:_LISTED]]
        yield table(tr("What changed"), [], listed, "w", note=note if more else "")
    area = bulletin.area.id if bulletin.area else WHOLE_AREA
    of_region = "" if area == WHOLE_AREA else f"&region={area}"
    rows: list[list[Cell | str]] = []
    for revision, issued in enumerate([*issues[: bulletin.revision - 1], bulletin.issued], 1):
        is_this = revision == bulletin.revision
        path = f"bulletins/{bulletin.month}?revision={revision}{of_region}"
        name = Cell(tr("Revision {number}", number=revision), strong=is_this, path=path)
        rows.append([name, time_name(issued), tr("This one") if is_this else tr("Replaced")])
    head = [tr("Revision"), tr("Issued"), tr("State")]
    yield table("", head, rows[::-1], "twt")


def _why(changes: Changes, revision: int) -> Iterator[str]:
    yield tr("This revision replaces revision {revision}.", revision=revision - 1)
    yield from changes.reasons
    if changes.sites_changed:
        yield trn(
            "Over the whole monitor, values changed at {count} site.",
            "Over the whole monitor, values changed at {count} sites.",
            changes.sites_changed,
        )
    if changes.categories_changed:
        yield trn(
            "The drought category changed at {count} site.",
            "The drought category changed at {count} sites.",
            changes.categories_changed,
        )
    if round(changes.largest_jdi_change or 0, 2):
        change = number(changes.largest_jdi_change or 0, 2)
        yield tr("The largest change in the JDI was {change}.", change=change)
