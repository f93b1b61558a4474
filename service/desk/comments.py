"""The preview: every comment that an approval would publish, saved or only typed."""

from collections.abc import Sequence
from dataclasses import dataclass

from dryline.errors import InputError
from dryline.monitor.bulletin.model import Comment
from dryline.monitor.config.monitor import Config
from flows.review.comments import Edit, as_comment, is_in_conflict, mark_of, saved_comment
from flows.review.reading import OpenDraft


@dataclass(frozen=True)
class Entry:
    month: str
    region: str
    language: str
    saved: Comment | None
    typed: Edit | None = None
    # Why what is typed cannot be published.
    refusal: str = ""

    @property
    def name(self) -> str:
        return comment_name(self.month, self.region, self.language)

    @property
    def mark(self) -> str:
        return mark_of(self.month, self.saved) if self.saved else ""

    @property
    def in_conflict(self) -> bool:
        return self.typed is not None and is_in_conflict(self.typed, self.saved)


def comment_name(month: str, region: str, language: str) -> str:
    """As static/editor.js spells it."""
    return f"comment {month} {language} {region}"


def entries(config: Config, draft: OpenDraft, reviewer: str, edits: Sequence[Edit]) -> list[Entry]:
    """Those that are typed come first."""
    found: dict[str, Entry] = {}
    for edit in edits:
        refusal = ""
        try:
            as_comment(config, draft, reviewer, edit)
        except InputError as error:
            refusal = str(error)
        saved = saved_comment(draft, edit)
        entry = Entry(edit.month, edit.region, edit.language, saved, edit, refusal)
        found[entry.name] = entry
    for month, bulletin in reversed(draft.preview.bulletins.items()):
        for comment in draft.remarks.on(bulletin).comments:
            entry = Entry(month, comment.region, comment.language, comment)
            found.setdefault(entry.name, entry)
    return list(found.values())


def publishable(listed: Sequence[Entry]) -> list[Edit]:
    return [one.typed for one in listed if one.typed and not (one.refusal or one.in_conflict)]
