"""The desk's pages. They are in the monitor's first language."""

from functools import cache
from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from dryline.core.language import language, speaking, tr, translatable, trn
from dryline.core.wording import month_name, time_name
from dryline.monitor.bulletin.html import prose_html
from dryline.monitor.bulletin.markdown import read_markdown
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.cap.markup import as_read
from dryline.monitor.config.monitor import Config
from flows.review.reading import OpenDraft, goes_out
from flows.review.remarks import LONGEST_COMMENT
from service.desk.sessions import Session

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


class Turned(Exception):
    """A request is turned away. With 401, the page asks for a key."""

    def __init__(self, status: int, text: str = "") -> None:
        super().__init__(text)
        self.status = status


@cache
def _templates() -> Environment:
    loader = PackageLoader("service.desk")
    templates = Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=StrictUndefined
    )
    templates.globals.update(tr=tr, trn=trn, month_name=month_name, time_name=time_name)
    templates.filters["markdown"] = lambda text: prose_html(read_markdown(text))
    return templates


def page(
    config: Config, template: str, session: Session | None, status: int = 200, **values: Any
) -> HTMLResponse:
    values = {"notice": "", "error": ""} | values
    with speaking(config.reader(None)):
        found = _templates().get_template(template)
        text = found.render(config=config, session=session, lang=language().tag, **values)
    return HTMLResponse(text, status, {"Content-Security-Policy": _POLICY})


def refusal_page(request: Request, error: Exception) -> HTMLResponse:
    config, status = request.app.state.config, getattr(error, "status", 503)
    template = "sign_in.html" if status == 401 else "idle.html"
    with speaking(config.reader(None)):
        text = tr(str(error)) if isinstance(error, Turned) and str(error) else str(error)
    return page(config, template, None, status, error=text, idle="")


def draft_values(config: Config, draft: OpenDraft, month: str | None) -> dict[str, Any]:
    """What the draft's page shows. `month` chooses among the editions that are laid out."""
    preview = draft.preview
    month = month if month in preview.bulletins else next(reversed(preview.bulletins), None)
    bulletin = draft.remarks.on(preview.bulletins[month]) if month else None
    regions = {r.id: r.name for r in bulletin.regions} if bulletin else {}
    comments = bulletin.comments if bulletin else []
    held, alerts = draft.remarks.held, list(map(as_read, preview.alerts))
    return {
        "draft": draft,
        "bulletin": bulletin,
        "regions": regions,
        "whole": WHOLE_AREA,
        "texts": {f"{c.region} {c.language}": c.text for c in comments},
        "longest": LONGEST_COMMENT,
        "alerts": sorted(
            alerts,
            key=lambda a: (a.id not in held, a.action == "updated", -a.level, a.place_name),
        ),
        "headlines": {alert.id: alert.headline for alert in alerts},
        "goes_out": goes_out(config, draft.stored),
        "acts": _ACTS,
        "actions": _ACTIONS,
    }
