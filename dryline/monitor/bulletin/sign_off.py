"""What people add to a bulletin's pages: their comments, and who approved it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dryline.core.language import language, tr
from dryline.core.wording import day_name
from dryline.documents.blocks import Document, Prose, Section
from dryline.monitor.bulletin.markdown import plain_text, read_markdown
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, Comment

COMMENTS = "comments"


def with_sign_off(document: Document, bulletin: Bulletin) -> Document:
    """The pages with the comments, in the reader's language where there is a choice."""
    review = bulletin.review
    if review and review.unreviewed:
        caution = tr("Not reviewed: this edition went out by itself, and nobody has approved it.")
        document = replace(document, cautions=[*document.cautions, caution])
    elif review:
        approval = tr("Approved by {name} on {day}", name=review.by, day=day_name(review.at))
        document = replace(document, approval=approval)
    blocks = [_prose(comment, bulletin) for comment in _chosen(bulletin.comments)]
    if not blocks:
        return document
    # After the maps, which have no title and complete the first page.
    at = next((n for n, s in enumerate(document.sections) if s.title), len(document.sections))
    section = Section(COMMENTS, tr("The analysts' comment"), [*blocks])
    return replace(document, sections=[*document.sections[:at], section, *document.sections[at:]])


def comments_text(document: Document) -> Iterator[str]:
    """As paragraphs of plain text."""
    for section in (section for section in document.sections if section.id == COMMENTS):
        yield f"{section.title}:"
        for block in section.blocks:
            assert isinstance(block, Prose)
            parts = block.title, plain_text(block.paragraphs), f"({block.byline})"
            yield "\n".join(filter(None, parts))


def as_draft(document: Document) -> Document:
    mark = tr("DRAFT: not approved, not for publication")
    return replace(document, draft=mark, edition=tr("Draft"))


def _chosen(comments: Sequence[Comment]) -> list[Comment]:
    """One for each region, the whole area first. One in another language is better than none."""
    tag = language().tag
    by_region: dict[str, Comment] = {}
    for comment in sorted(comments, key=lambda c: (c.region != WHOLE_AREA, c.language != tag)):
        by_region.setdefault(comment.region, comment)
    return list(by_region.values())


def _prose(comment: Comment, bulletin: Bulletin) -> Prose:
    names = {region.id: region.name for region in bulletin.regions}
    is_regional = bulletin.area is not None and bulletin.area.id != WHOLE_AREA
    whole = tr("Whole area") if is_regional else ""
    byline = comment.by
    if comment.revision != bulletin.revision:
        byline = tr(
            "{name}, on revision {number}. Some figures have changed since.",
            name=comment.by,
            number=comment.revision,
        )
    title = whole if comment.region == WHOLE_AREA else names.get(comment.region, comment.region)
    return Prose(title, read_markdown(comment.text), byline, comment.language)
