"""The desk's pages. They are in the monitor's first language."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from babel import Locale
from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from db.drafts import Step
from dryline.cap.markup import as_read
from dryline.core.language import TEMPLATE_WORDS, language, speaking, tr, translatable
from dryline.core.wording import capital, month_name, time_name
from dryline.documents.html import prose_html
from dryline.errors import DrylineError, InputError
from dryline.monitor.bulletin.markdown import read_markdown
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.config.monitor import Config
from flows.monitor import BusyError
from flows.publish.holding import subject_of
from flows.review.reading import OpenDraft, goes_out
from flows.review.remarks import plain_lines
from service.desk.comments import Entry, comment_name
from service.desk.forms import Form, Turned
from service.desk.sessions import Said, Session

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; frame-ancestors 'self'; base-uri 'none'"
)
_ACTS = {
    "comment": translatable("Changed a comment"),
    "hold": translatable("Held an alert"),
    "unhold": translatable("Put an alert back"),
    "send_back": translatable("Sent the draft back"),
    "approve": translatable("Approved"),
    "publish_unreviewed": translatable("Went out unreviewed"),
}
_ACTIONS = {
    "raised": translatable("New"),
    "escalated": translatable("Escalated"),
    "eased": translatable("Eased"),
    "updated": translatable("Continuing"),
    "ended": translatable("Ended"),
    "cancelled": translatable("Withdrawn"),
}


@cache
def _templates() -> Environment:
    loader = PackageLoader("service.desk")
    templates = Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=StrictUndefined
    )
    templates.globals.update(TEMPLATE_WORDS, month_name=month_name, time_name=time_name)
    templates.globals.update(language_name=_language_name, comment_name=comment_name)
    templates.filters["markdown"] = lambda text: prose_html(read_markdown(plain_lines(text)))
    templates.filters["channel_name"] = _channel_name
    templates.filters["as_read"] = as_read
    return templates


def _channel_name(channel: str) -> str:
    """An address speaks for itself."""
    return tr("webhook") if channel == "webhook" else channel.removeprefix("email ")


def _language_name(tag: str) -> str:
    return capital(Locale.parse(tag, sep="-").get_display_name(language().locale) or tag)


def page(
    config: Config, template: str, session: Session | None, status: int = 200, **values: Any
) -> HTMLResponse:
    values = {"said": Said(), "rescued": [], "notices": []} | values
    with speaking(config.reader(None)):
        found = _templates().get_template(template)
        text = found.render(config=config, session=session, lang=language().tag, **values)
    return HTMLResponse(text, status, {"Content-Security-Policy": _POLICY})


def refusal(error: Exception) -> Said:
    """In the reviewer's words. What only the operator can cure is quoted for them."""
    if isinstance(error, Turned):
        return Said(error=str(error) and tr(str(error)))
    if isinstance(error, BusyError):
        return Said(error=tr("An update is at work on the monitor. Try again in a few minutes."))
    if isinstance(error, InputError):
        return Said(error=str(error))
    if isinstance(error, DrylineError):
        return Said(error=tr("The desk cannot do this. Tell the operator."), details=[str(error)])
    return Said(error=tr("The desk has no such page."))


def refusal_page(request: Request, error: Exception) -> HTMLResponse:
    config = request.app.state.config
    if isinstance(error, Turned):
        status = error.status
    elif isinstance(error, InputError):
        status = 404
    elif isinstance(error, DrylineError):
        status = 503
    else:
        status = getattr(error, "status_code", 404)
    template = "sign_in.html" if status == 401 else "idle.html"
    with speaking(config.reader(None)):
        said = refusal(error)
    form = Form(getattr(request.state, "form", {}))
    return page(config, template, None, status, said=said, rescued=form.typed(), idle="")


def region_names(draft: OpenDraft) -> dict[str, str]:
    """By id: the whole area, then the others by name. Namesakes are told apart by their ids."""
    bulletins = draft.preview.bulletins.values()
    names = {region.id: region.name for bulletin in bulletins for region in bulletin.regions}
    uses = Counter(names.values())
    listed = {WHOLE_AREA: tr("Whole area")}
    for region, name in sorted(names.items(), key=lambda pair: _as_sorted(pair[1])):
        listed[region] = name
        if uses[name] > 1:
            listed[region] = f"{name} ({region})"
    return listed


def _as_sorted(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _about(regions: dict[str, str], headlines: dict[str, str], step: Step) -> str:
    """The comment or the alert that a step was about."""
    if step.act != "comment":
        return headlines.get(step.subject, step.subject)
    month, _, rest = step.subject.partition(" ")
    region, _, tag = rest.rpartition(" ")
    return " · ".join([month_name(month), regions.get(region, region), _language_name(tag)])


def draft_values(
    config: Config, draft: OpenDraft, typed: Form, entries: Sequence[Entry]
) -> dict[str, Any]:
    """What the draft's page shows, for the `month`, `area` and `lang` that were chosen."""
    preview, regions = draft.preview, region_names(draft)
    month: str | None = typed["month"]
    if month not in preview.bulletins:
        month = next(reversed(preview.bulletins), None)
    alerts = list(map(as_read, preview.alerts))
    # A hold covers every alert of its hazard at its place.
    held = {subject_of(alert): entry for alert, entry in draft.remarks.held.items()}
    holds = {alert.id: held.get(subject_of(alert.id)) for alert in alerts}
    headlines = {alert.id: alert.headline for alert in alerts}
    saved = {
        entry.name: {"text": comment.text, "mark": entry.mark, "revision": comment.revision}
        for entry in entries
        if (comment := entry.saved)
    }
    return {
        "draft": draft,
        "typed": typed,
        "bulletin": preview.bulletins[month] if month else None,
        "regions": regions,
        "area": typed["area"] if typed["area"] in regions else WHOLE_AREA,
        "tag": typed["lang"] if typed["lang"] in config.languages else config.languages[0],
        "whole": WHOLE_AREA,
        "entries": entries,
        "saved": saved,
        "revisions": {month: bulletin.revision for month, bulletin in preview.bulletins.items()},
        "alerts": sorted(
            alerts,
            key=lambda a: (not holds[a.id], a.action == "updated", -a.level, a.place_name),
        ),
        "holds": holds,
        "about": partial(_about, regions, headlines),
        "goes_out": goes_out(config, draft.stored),
        "acts": _ACTS,
        "actions": _ACTIONS,
    }
