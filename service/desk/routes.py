"""The desk's routes. Nothing changes but by a signed form of a reviewer who is signed in."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from db.editions import get_edition
from dryline.core.language import speaking, tr, translatable
from dryline.core.periods import add_months, parse_month
from dryline.errors import DrylineError, InputError
from dryline.monitor.bulletin.html import prose_html
from dryline.monitor.bulletin.markdown import read_markdown
from flows.monitor import Monitor, open_monitor, reading
from flows.render.documents import read_publication
from flows.review.actions import Reviewer
from flows.review.reading import OpenDraft, read_draft
from flows.review.remarks import checked_text
from service.desk.pages import Turned, draft_values, page
from service.desk.sessions import COOKIE, LIFE_SECONDS, Session, comes_from_elsewhere

router = APIRouter()
_LARGEST_FORM = 200_000
_FORGED = translatable("This form did not come from the desk's own page, so nothing was done.")


class Form(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return ""


async def _form(request: Request) -> Form:
    if comes_from_elsewhere(request.headers, request.app.state.config.review.desk_url):
        raise Turned(403, _FORGED)
    body = b""
    async for part in request.stream():
        if len(body := body + part) > _LARGEST_FORM:
            raise Turned(413, translatable("The text is too long."))
    return Form(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))


def _session(request: Request) -> Session:
    if session := request.app.state.sessions.find(request.cookies.get(COOKIE)):
        return session
    raise Turned(401)


SignedIn = Annotated[Session, Depends(_session)]


def _signed_form(form: Annotated[Form, Depends(_form)], session: SignedIn) -> Form:
    if not session.signed(form["token"]):
        raise Turned(403, _FORGED)
    return form


Signed = Annotated[Form, Depends(_signed_form)]


@contextmanager
def _monitor(request: Request, language: str | None = None) -> Iterator[Monitor]:
    state = request.app.state
    with (
        open_monitor(state.config.folder, now=state.now) as monitor,
        speaking(monitor.config.reader(language)),
    ):
        yield monitor


def _draft(monitor: Monitor) -> OpenDraft:
    with reading(monitor.database) as connection:
        return read_draft(connection, monitor.config)


@router.get("/health")
def health() -> dict[str, str]:
    return {"status": "ok"}


@router.post("/sign-in")
def sign_in(request: Request, form: Annotated[Form, Depends(_form)]) -> Response:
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
    return RedirectResponse("./", 303)


@router.get("/")
def desk(request: Request, session: SignedIn, month: str | None = None) -> Response:
    notice, session.notice = session.notice, ""
    with _monitor(request) as monitor:
        return _desk_page(monitor, session, Form(month=month or ""), notice=notice)


def _desk_page(
    monitor: Monitor, session: Session, typed: Form, status: int = 200, **said: str
) -> Response:
    try:
        values = draft_values(monitor.config, _draft(monitor), typed["month"])
    except InputError as absence:
        # Why an action failed is then the same news.
        idle = "" if str(absence) == said.get("error") or said.get("notice") else str(absence)
        return page(monitor.config, "idle.html", session, status, idle=idle, **said)
    return page(monitor.config, "draft.html", session, status, typed=typed, **values, **said)


@router.get("/draft.html")
def draft_html(
    request: Request, session: SignedIn, month: str | None = None, language: str | None = None
) -> Response:
    with _monitor(request, language) as monitor:
        return HTMLResponse(_draft(monitor).publication(month).html())


@router.get("/draft.pdf")
def draft_pdf(
    request: Request, session: SignedIn, month: str | None = None, language: str | None = None
) -> Response:
    with _monitor(request, language) as monitor:
        pages = _draft(monitor).publication(month)
        headers = {"Content-Disposition": f'inline; filename="{pages.file_name}.pdf"'}
        return Response(pages.pdf(), media_type="application/pdf", headers=headers)


@router.get("/before.html")
def published_html(request: Request, session: SignedIn, month: str) -> Response:
    """What a draft is compared with: the edition that it revises, or else the last month's."""
    first_day = parse_month(month)
    with _monitor(request) as monitor:
        with reading(monitor.database) as connection:
            wanted = (first_day, add_months(first_day, -1), None)
            shown = next(day for day in wanted if day is None or get_edition(connection, day))
            pages = read_publication(connection, monitor.config, shown)
        return HTMLResponse(pages.html())


@router.post("/preview")
def preview(form: Signed) -> Response:
    try:
        return HTMLResponse(prose_html(read_markdown(checked_text(form["text"], "comment"))))
    except InputError as error:
        return HTMLResponse(prose_html(read_markdown(str(error))), 422)


def _act(
    request: Request, session: Session, form: Form, anchor: str, do: Callable[[Reviewer], str]
) -> Response:
    """If it is refused, the page says why and keeps what was typed."""
    with _monitor(request) as monitor:
        try:
            session.notice = do(Reviewer(monitor, session.reviewer, form["seen"]))
        except DrylineError as error:
            return _desk_page(monitor, session, form, 409, error=str(error))
    return RedirectResponse(f"./?{urlencode({'month': form['month']})}#{anchor}", 303)


@router.post("/comment")
def comment(request: Request, session: SignedIn, form: Signed) -> Response:
    def do(reviewer: Reviewer) -> str:
        month = parse_month(form["month"])
        reviewer.comment(month, form["text"], form["region"], form["language"])
        return (
            tr("The comment is saved.") if form["text"].strip() else tr("The comment is removed.")
        )

    return _act(request, session, form, "comment", do)


@router.post("/hold")
def hold(request: Request, session: SignedIn, form: Signed) -> Response:
    def do(reviewer: Reviewer) -> str:
        reviewer.hold(form["alert"], form["why"])
        return tr("The alert is held. The draft will go out without it.")

    return _act(request, session, form, "alerts", do)


@router.post("/unhold")
def unhold(request: Request, session: SignedIn, form: Signed) -> Response:
    def do(reviewer: Reviewer) -> str:
        reviewer.unhold(form["alert"])
        return tr("The alert will go out with the draft.")

    return _act(request, session, form, "alerts", do)


@router.post("/send-back")
def send_back(request: Request, session: SignedIn, form: Signed) -> Response:
    def do(reviewer: Reviewer) -> str:
        told = reviewer.send_back(parse_month(form["draft"]), form["reason"])
        return " ".join([tr("The draft is sent back."), *told.problems])

    return _act(request, session, form, "top", do)


@router.post("/approve")
def approve(request: Request, session: SignedIn, form: Signed) -> Response:
    def do(reviewer: Reviewer) -> str:
        done = reviewer.approve(parse_month(form["draft"]))
        said = tr("Approved and published. Messages sent: {count}.", count=done.messages_sent)
        return " ".join([said, *done.problems])

    return _act(request, session, form, "top", do)
