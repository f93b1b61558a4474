"""Saving comments. Two reviewers are in each other's way only on the very same comment."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from db.database import Connection
from db.drafts import Step, add_step, change_draft
from dryline.core.language import tr
from dryline.core.records import Record
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA, Comment
from dryline.monitor.config.monitor import Config
from flows.monitor import Monitor, writing
from flows.review.reading import OpenDraft, read_draft
from flows.review.remarks import Remarks, checked_name, checked_text, plain_lines


class Edit(Record):
    """A comment as somebody typed it. An empty one removes the comment."""

    month: str
    region: str = WHOLE_AREA
    language: str
    text: str
    # The `mark_of` each saved comment that they had read. None replaces whatever is there.
    read: list[str] | None = None


@dataclass(frozen=True)
class Saved:
    """What became of some edits, and the draft's version before and after them."""

    stored: list[Edit]
    conflicting: list[Edit]
    version_before: str
    version_after: str


def mark_of(month: str, comment: Comment) -> str:
    """Names one wording of one comment."""
    parts = [month, comment.region, comment.language, comment.text]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def saved_comment(draft: OpenDraft, edit: Edit) -> Comment | None:
    """The comment that an edit would replace."""
    if edit.month not in draft.preview.bulletins:
        return None
    for comment in draft.remarks.on(draft.preview.bulletins[edit.month]).comments:
        if (comment.region, comment.language) == (edit.region, edit.language):
            return comment
    return None


def is_in_conflict(edit: Edit, saved: Comment | None) -> bool:
    """Whether saving it would overwrite words that its writer has not read."""
    if saved is None or edit.read is None or saved.text == plain_lines(edit.text):
        return False
    return mark_of(edit.month, saved) not in edit.read


def as_comment(config: Config, draft: OpenDraft, name: str, edit: Edit) -> Comment:
    """Refuses an edit that has no place in the draft, or is too long."""
    if edit.language not in config.languages:
        sentence = tr(
            "The monitor's languages are {languages}, not {language}.",
            languages=", ".join(config.languages),
            language=edit.language,
        )
        raise InputError(sentence)
    bulletin = draft.publication(edit.month).bulletin
    check_region(draft, edit.month, edit.region)
    return Comment(
        region=edit.region,
        language=edit.language,
        text=checked_text(edit.text, "comment"),
        by=checked_name(name),
        revision=bulletin.revision,
    )


def check_region(draft: OpenDraft, month: str, region: str) -> None:
    regions = draft.preview.bulletins[month].regions
    if region not in (WHOLE_AREA, *(listed.id for listed in regions)):
        raise InputError(
            tr("The draft has no region {region}. Give the region's id.", region=repr(region))
        )


def with_edits(config: Config, draft: OpenDraft, name: str, edits: Sequence[Edit]) -> Remarks:
    """The draft's remarks as they would be if these were saved."""
    remarks = draft.remarks
    for edit in edits:
        remarks = remarks.with_comment(edit.month, as_comment(config, draft, name, edit))
    return remarks


def store_comments(
    connection: Connection, monitor: Monitor, draft: OpenDraft, name: str, edits: Sequence[Edit]
) -> None:
    """Store and log them. The caller is the monitor's one writer."""
    number, remarks = draft.stored.number, with_edits(monitor.config, draft, name, edits)
    change_draft(connection, number, remarks=remarks.model_dump(mode="json"))
    for edit in edits:
        subject, text = f"{edit.month} {edit.region} {edit.language}", plain_lines(edit.text)
        add_step(
            connection, Step(number, "comment", checked_name(name), monitor.now, subject, text)
        )


def save_comments(monitor: Monitor, name: str, edits: Sequence[Edit]) -> Saved:
    """Store all but those that a colleague has changed meanwhile."""
    config = monitor.config
    with writing(monitor, "review"), monitor.database.transaction() as connection:
        draft = read_draft(connection, config)
        stored, conflicting, changes = [], [], []
        for edit in edits:
            new, old = as_comment(config, draft, name, edit), saved_comment(draft, edit)
            if is_in_conflict(edit, old):
                conflicting.append(edit)
                continue
            stored.append(edit)
            if _is_change(old, new):
                changes.append(edit)
        store_comments(connection, monitor, draft, name, changes)
        return Saved(stored, conflicting, draft.version, read_draft(connection, config).version)


def _is_change(old: Comment | None, new: Comment) -> bool:
    """Saving the words of an earlier revision again says that they hold for this one."""
    if old is None:
        return bool(new.text)
    return (old.text, old.revision) != (new.text, new.revision)
