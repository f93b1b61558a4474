"""The one-page note, the part of the Now view, and the messages of this month so far."""

from collections.abc import Sequence
from datetime import datetime
from urllib.parse import quote

from dryline.core.language import language, tr, trn
from dryline.core.wording import SIMULATED, day_name, month_name
from dryline.documents.blocks import Block, Bullets, Document, Picture, Pictures, Section, Text
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.bulletin.pictures.logo import read_logo
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.base import Attachment, Message
from dryline.monitor.delivery.messages import with_signature
from dryline.monitor.products.so_far import blocks, notices
from dryline.monitor.products.so_far.notices import Notice
from dryline.monitor.products.so_far.state import MonthSoFar

# What fits on the page.
_MOST_PLACES, _MOST_NOTICES = 6, 3


def compose_note(
    config: Config,
    own: MonthSoFar,
    parts: Sequence[MonthSoFar],
    issued: Sequence[Notice],
    map_: Picture | None,
    now: datetime,
) -> Document:
    """Of one place, with its regions or gauges as `parts`."""
    pictures = [picture for picture in (map_, blocks.chart(own)) if picture]
    content: list[Block] = [Pictures(pictures)] if pictures else []
    content += notice_list(issued, _MOST_NOTICES)
    if parts:
        content.append(blocks.places_table(parts, _MOST_PLACES))
    content.append(Text(blocks.small_print(own), "note"))
    place = config.name if own.name == config.name else f"{own.name}, {config.name}"
    return Document(
        title=tr("The month so far"),
        place=place,
        month=month_name(own.month),
        edition=tr("As of {month}", month=day_name(now)),
        agency=config.agency.name or "",
        contact=config.agency.contact or "",
        logo=read_logo(config.agency.logo),
        simulated=tr(SIMULATED) if config.simulated else "",
        cautions=[blocks.stale_warning(own.last_day)] if own.is_stale else [],
        headline=blocks.headline(own),
        shares=None,
        answers=blocks.answers(own),
        sections=[Section("so-far", "", content)],
        draft=blocks.stamp(own.last_day),
    )


def notice_list(issued: Sequence[Notice], most: int) -> list[Block]:
    """The gravest first, each with its outcome once that is known."""
    if not issued:
        return []
    ranked = sorted(issued, key=lambda one: (one.month, one.facts["category"]), reverse=True)
    lines = [
        notices.outcome_text(one) if one.outcome else notices.dated_headline(one)
        for one in ranked[:most]
    ]
    if rest := len(ranked) - len(lines):
        lines.append(trn("{count} more early notice", "{count} more early notices", rest))
    return [Bullets(lines), Text(notices.false_alarms(ranked[0]), "note")]


def note_message(
    config: Config, note: Document, own: MonthSoFar, region: str, now: datetime
) -> Message:
    def pdf() -> bytes:
        from dryline.documents.pdf import to_pdf  # Typst is large, and a webhook needs none

        return to_pdf(note, issued=now)

    answers = [tr("{label}: {value}", label=ask, value=answer) for ask, answer in note.answers]
    opening = "\n".join(filter(None, [note.simulated, note.draft, *note.cautions]))
    path = "/so-far" if region == WHOLE_AREA else f"/so-far?region={quote(region)}"
    data = {"region": region, "month": f"{own.month:%Y-%m}", "provisional": True}
    data |= {"last_day": own.last_day and own.last_day.isoformat(), "stale": own.is_stale}
    return Message(
        "so_far.note",
        now,
        tr("{label}: {value}", label=note.place, value=blocks.title(own.month)),
        with_signature(config, path, opening, note.headline, *answers, blocks.small_print(own)),
        data | {"values": dict(own.values), "simulated": config.simulated},
        Attachment(f"so-far-{now:%Y-%m-%d}-{region}-{language().tag}.pdf", "application/pdf", pdf),
    )


def notice_message(config: Config, step: str, listed: Sequence[Notice], now: datetime) -> Message:
    """`step` is "waiting" for the reviewers, "early" or "outcome"."""
    named = {"monitor": config.name, "month": month_name(listed[0].month)}
    lines = "\n".join(map(notices.headline, listed))
    paragraphs = [lines, *dict.fromkeys(map(notices.description, listed))]
    if step == "outcome":
        subject = tr("{monitor}: how {month} ended, after the early notice", **named)
        paragraphs = ["\n".join(map(notices.outcome_text, listed))]
    elif step == "waiting":
        subject = tr("{monitor}: early notice for {month} to review", **named)
        paragraphs += [
            tr("Nothing is sent until it is approved."),
            config.review.desk_url or "dryline notice approve --by …",
        ]
    elif len(listed) == 1:
        subject = tr("{label}: {value}", label=tr("Early notice"), value=lines)
    else:
        subject = tr("{monitor}: early notice of worsening drought in {month}", **named)
    simulated = tr(SIMULATED) if config.simulated else ""
    return Message(
        {"early": "notice.issued", "outcome": "notice.outcome", "waiting": "notice.waiting"}[step],
        now,
        subject,
        with_signature(config, "/now", simulated, *paragraphs),
        {"simulated": config.simulated, "notices": list(map(notices.notice_record, listed))},
    )
