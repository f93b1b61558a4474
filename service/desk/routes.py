"""The desk's page, and what a reviewer does on it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from db.outbox import waiting_letters
from db.so_far import waiting_notices
from dryline.core.language import speaking, tr, translatable
from dryline.core.periods import parse_month
from dryline.errors import DrylineError
from dryline.monitor.products.so_far.notices import dated_headline
from flows.monitor import Monitor, open_monitor, reading
from flows.review.actions import Reviewer
from flows.review.comments import Saved, save_comments
from flows.review.notices import decide_notices
from flows.review.reading import NoDraft, OpenDraft, read_draft
from flows.review.remarks import TooLong
from service.desk.comments import comment_name, entries, publishable
from service.desk.forms import Form, Posted, Signed, SignedIn, Turned
from service.desk.pages import draft_values, page, refusal, region_names
from service.desk.sessions import COOKIE, LIFE_SECONDS, Said, Session

router = APIRouter()
# The fields that say which of the draft's pages are shown.
_VIEW = ("month", "area", "lang")


@contextmanager
def monitor_for(request: Request, language: str | None = None) -> Iterator[Monitor]:
    state = request.app.state
    with (
        open_monitor(state.config.folder, now=state.now) as monitor,
        speaking(monitor.config.reader(language)),
    ):
        yield monitor


def draft_of(monitor: Monitor) -> OpenDraft:
    with reading(monitor.database) as connection:
        return read_draft(connection, monitor.config)


@router.get("/health")
def health() -> dict[str, str]:
    return {"status": "ok"}


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    if request.app.state.sessions.find(request.cookies.get(COOKIE)):
        return RedirectResponse("./", 303)
    return page(request.app.state.config, "sign_in.html", None)


@router.post("/sign-in")
def sign_in(request: Request, form: Posted) -> Response:
    cookie = request.app.state.sessions.begin(form["key"])
    if cookie is None:
        raise Turned(401, translatable("That is no reviewer's key."))
    address = request.app.state.config.review.desk_url or str(request.url)
    response = RedirectResponse("./", 303)
    secure = address.startswith("https:")
    response.set_cookie(COOKIE, cookie, LIFE_SECONDS, secure=secure, httponly=True, samesite="lax")
    return response


@router.post("/sign-out")
def sign_out(request: Request, form: Signed) -> Response:
    request.app.state.sessions.end(request.cookies.get(COOKIE))
    return RedirectResponse("./sign-in", 303)


@router.get("/")
def desk(request: Request, session: SignedIn) -> Response:
    said, session.said = session.said, Said()
    view = Form({name: request.query_params.get(name, "") for name in _VIEW})
    with monitor_for(request) as monitor:
        return _desk_page(monitor, session, view, said)


def _desk_page(
    monitor: Monitor, session: Session, typed: Form, said: Said, status: int = 200
) -> Response:
    config = monitor.config
    notices = []
    if monitor.database.has_schema():
        with reading(monitor.database) as connection:
            notices = [(one.region, dated_headline(one)) for one in waiting_notices(connection)]
    show = partial(page, config, session=session, status=status, said=said, notices=notices)
    try:
        draft = draft_of(monitor)
    except NoDraft as absence:
        # Why an action failed is then the same news.
        idle = "" if str(absence) == said.error else str(absence)
        rescued = typed.typed()
        return show("idle.html", idle=idle, rescued=rescued)
    listed = entries(config, draft, session.reviewer, typed.edits())
    session.edits = publishable(listed)
    values = draft_values(config, draft, typed, listed)
    return show("draft.html", **values)


@router.post("/preview")
def preview(request: Request, form: Signed, session: SignedIn) -> Response:
    with monitor_for(request) as monitor:
        config, draft = monitor.config, draft_of(monitor)
        listed = entries(config, draft, session.reviewer, form.edits())
        session.edits = publishable(listed)
        return page(
            config,
            "comments.html",
            session,
            draft=draft,
            entries=listed,
            regions=region_names(draft),
            month=form["month"],
        )


def _act(
    request: Request, session: Session, form: Form, anchor: str, do: Callable[[Reviewer], Said]
) -> Response:
    """If it is refused, the page says why and keeps what was typed."""
    # Only an approval minds what colleagues have done meanwhile. The rest need the same figures.
    number = form["seen"].partition(".")[0]
    with monitor_for(request) as monitor:
        try:
            said = do(Reviewer(monitor, session.reviewer, number))
        except DrylineError as error:
            status = 413 if isinstance(error, TooLong) else 409
            return _desk_page(monitor, session, form, refusal(error), status)
        if said.error:
            return _desk_page(monitor, session, form, said, 409)
    session.said = said
    view = urlencode({name: form[name] for name in _VIEW})
    return RedirectResponse(f"./?{view}#{anchor}", 303)


def _taken(saved: Saved) -> dict[str, str]:
    return {comment_name(e.month, e.region, e.language): e.text for e in saved.stored}


def _conflict(saved: Saved) -> Said:
    error = tr("A colleague has changed the same comment. Choose between the two texts.")
    return Said(error=error, anchor="comment", taken=_taken(saved))


def _with_deliveries(monitor: Monitor, said: Said, problems: Sequence[str]) -> Said:
    """Good news only if every message got through."""
    if not problems:
        return said
    with reading(monitor.database) as connection:
        missed = {letter.recipient for letter in waiting_letters(connection) if letter.attempts}
    failure = tr(
        "Messages did not get through to: {recipients}. The next update tries again.",
        recipients=", ".join(sorted(missed)),
    )
    return Said(warning=f"{said.notice} {failure}", details=problems, taken=said.taken)


@router.post("/comment")
def comment(request: Request, form: Signed, session: SignedIn) -> Response:
    def do(reviewer: Reviewer) -> Said:
        saved = save_comments(reviewer.monitor, reviewer.name, form.edits())
        if saved.conflicting:
            return _conflict(saved)
        if saved.version_before.partition(".")[0] != reviewer.seen:
            warning = tr("Saved. New data have changed the draft meanwhile, so read it again.")
            return Said(warning=warning, taken=_taken(saved))
        if len(saved.stored) != 1:
            notice = tr("All comments are saved.")
        elif saved.stored[0].text.strip():
            notice = tr("The comment is saved.")
        else:
            notice = tr("The comment is removed.")
        return Said(notice, taken=_taken(saved))

    return _act(request, session, form, "comment", do)


@router.post("/hold")
def hold(request: Request, form: Signed, session: SignedIn) -> Response:
    def do(reviewer: Reviewer) -> Said:
        reviewer.hold(form["alert"], form["why"])
        notice = tr("The alert is held. The draft will go out without it.")
        return Said(notice, taken={f"hold {form['alert']}": form["why"]})

    return _act(request, session, form, "alerts", do)


@router.post("/unhold")
def unhold(request: Request, form: Signed, session: SignedIn) -> Response:
    def do(reviewer: Reviewer) -> Said:
        reviewer.unhold(form["alert"])
        return Said(tr("The alert will go out with the draft."))

    return _act(request, session, form, "alerts", do)


@router.post("/notice")
def notice(request: Request, form: Signed, session: SignedIn) -> Response:
    def do(reviewer: Reviewer) -> Said:
        monitor, approve = reviewer.monitor, form["decision"] == "approve"
        _, told = decide_notices(monitor, reviewer.name, [form["region"]], approve=approve)
        done = tr("The early notice is issued.") if approve else tr("The early notice is held.")
        return _with_deliveries(monitor, Said(done), told.problems)

    return _act(request, session, form, "top", do)


@router.post("/send-back")
def send_back(request: Request, form: Signed, session: SignedIn) -> Response:
    def do(reviewer: Reviewer) -> Said:
        told = reviewer.send_back(parse_month(form["draft"]), form["reason"])
        said = Said(tr("The draft is sent back."), taken={"send-back": form["reason"]})
        if not reviewer.monitor.config.operators():
            untold = tr("No operator is among the recipients, so nobody was told.")
            return Said(warning=f"{said.notice} {untold}", taken=said.taken)
        return _with_deliveries(reviewer.monitor, said, told.problems)

    return _act(request, session, form, "top", do)


@router.post("/approve")
def approve(request: Request, form: Signed, session: SignedIn) -> Response:
    def do(reviewer: Reviewer) -> Said:
        seen, taken = form["seen"], {}
        if edits := form.edits():
            saved = save_comments(reviewer.monitor, reviewer.name, edits)
            if saved.conflicting:
                return _conflict(saved)
            taken = _taken(saved)
            # The reviewer has seen their own comments, but not what a colleague did before them.
            if saved.version_before == seen:
                seen = saved.version_after
        done = replace(reviewer, seen=seen).approve(parse_month(form["draft"]))
        notice = tr("Approved and published. Messages sent: {count}.", count=done.messages_sent)
        return _with_deliveries(reviewer.monitor, Said(notice, taken=taken), done.problems)

    return _act(request, session, form, "top", do)
