"""The message that asks a reviewer to look at a draft."""

from db.database import Connection
from dryline.core.language import tr
from dryline.core.wording import month_name, number, time_name
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.base import Message
from flows.review.reading import goes_out, read_draft


def draft_message(connection: Connection, config: Config) -> Message:
    """Of the open draft: the letters about any other were dropped when it closed."""
    draft = read_draft(connection, config)
    stored, preview = draft.stored, draft.preview
    pages = draft.publication() if preview.editions else None
    month, deadline = month_name(draft.month), goes_out(config, stored)
    refusal = draft.was_sent_back
    paragraphs = [
        tr("Draft {number} of {month} waits for review.", number=stored.number, month=month)
        + " "
        + tr("Nothing of it is public, and nothing is sent, until it is approved."),
        stored.made > stored.waiting_since
        and tr("New data, settings or recipients have changed the earlier draft."),
        refusal
        and tr(
            "An earlier draft was sent back by {name}: {reason}",
            name=refusal.reviewer,
            reason=refusal.text,
        ),
        tr(
            "Editions: {editions}. Alerts: {alerts}. Recipients: {recipients}.",
            editions=number(len(preview.editions), 0),
            alerts=number(len(preview.alerts), 0),
            recipients=number(len(preview.mailings), 0),
        ),
        deadline
        and tr(
            "Unless somebody decides, it goes out unreviewed after {time}.",
            time=time_name(deadline),
        ),
        config.review.desk_url or f"dryline approve {draft.month} --draft {stored.number} --by …",
        pages and pages.text(),
    ]
    return Message(
        "draft.waiting",
        stored.made,
        tr("{monitor}: draft of {month} to review", monitor=config.name, month=month),
        "\n\n".join(text for text in paragraphs if isinstance(text, str) and text),
        {"month": draft.month, "draft": stored.number, "desk": config.review.desk_url},
        more=pages.attachments() if pages else [],
    )
