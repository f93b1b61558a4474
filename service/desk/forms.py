"""What a request brings. Nothing changes but by a signed form of a reviewer who is signed in."""

from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import Depends, Request
from pydantic import TypeAdapter, ValidationError

from dryline.core.language import translatable
from flows.review.comments import Edit
from service.desk.sessions import COOKIE, Session, comes_from_elsewhere

# Room for a comment on each of 500 regions.
_LARGEST_FORM = 8_000_000
_FORGED = translatable("This form did not come from the desk's own page, so nothing was done.")
_EDITS = TypeAdapter(list[Edit])


class Turned(Exception):
    """A request is turned away. With 401, the page asks for a key."""

    def __init__(self, status: int, text: str = "") -> None:
        super().__init__(text)
        self.status = status


class Form(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return ""

    def edits(self) -> list[Edit]:
        """The comments that the script has kept, or without a script the one in the editor."""
        if self["edits"]:
            try:
                edits = _EDITS.validate_json(self["edits"])
            except ValidationError:
                raise Turned(400, _FORGED) from None
        elif "text" in self:
            fields = {name: self[name] for name in ("month", "region", "language", "text")}
            edits = [Edit(**fields, read=self["read"].split())]
        else:
            edits = []
        # `replace` is the mark of a colleague's comment that the reviewer chose to overwrite.
        return [
            edit.model_copy(update={"read": [*(edit.read or ()), self["replace"]]})
            for edit in edits
        ]

    def typed(self) -> list[str]:
        return [self[name] for name in ("text", "why", "reason") if self[name].strip()]


async def _form(request: Request) -> Form:
    if comes_from_elsewhere(request.headers, request.app.state.config.review.desk_url):
        raise Turned(403, _FORGED)
    body = bytearray()
    async for part in request.stream():
        body += part
        if len(body) > _LARGEST_FORM:
            raise Turned(413, translatable("The text is too long."))
    # A page that turns the request away gives its text back.
    request.state.form = Form(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
    return request.state.form


def _session(request: Request) -> Session:
    if session := request.app.state.sessions.find(request.cookies.get(COOKIE)):
        return session
    if request.method == "GET":
        raise Turned(401)
    raise Turned(401, translatable("You were signed out, so nothing was done. Sign in again."))


Posted = Annotated[Form, Depends(_form)]
SignedIn = Annotated[Session, Depends(_session)]


def _signed_form(form: Posted, session: SignedIn) -> Form:
    if not session.signed(form["token"]):
        raise Turned(403, _FORGED)
    return form


Signed = Annotated[Form, Depends(_signed_form)]
