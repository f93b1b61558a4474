"""Every error is an RFC 9457 problem whose `detail` names the cause and the cure."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from db.queries.values import UnknownField
from dryline.errors import NOTHING_YET, DrylineError

PROBLEM_JSON = "application/problem+json"
_log = logging.getLogger("dryline.api")


class Problem(BaseModel):
    type: str = "about:blank"
    title: str = Field(examples=["Not Found"])
    status: int = Field(examples=[404])
    detail: str = Field(examples=["There is no bulletin for 2031-01. See /v1/bulletins."])
    code: str = Field(description="The kind of problem, for programs.", examples=["not_found"])


class Refusal(Exception):
    """The request gets a problem instead of an answer. The message is its `detail`."""

    status: int
    code: str

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        return _response(self.status, self.code, str(self), headers)


class BadRequest(Refusal):
    status, code = 400, "invalid_request"


class KeyNeeded(Refusal):
    status, code = 401, "key_needed"


class NotFound(Refusal):
    status, code = 404, "not_found"


class NothingPublished(NotFound):
    code = "nothing_published"

    def __init__(self) -> None:
        super().__init__(NOTHING_YET)


class TooLong(Refusal):
    status, code = 414, "too_long"


class Unavailable(Refusal):
    status, code = 503, "unavailable"


class Busy(Refusal):
    """Too much work is waiting. The client may ask again after so many seconds."""

    status, code = 503, "busy"

    def __init__(self, detail: str, seconds: int) -> None:
        super().__init__(detail)
        self._retry = {"Retry-After": str(max(seconds, 1))}

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        return super().response({**self._retry, **(headers or {})})


class TooMany(Busy):
    status, code = 429, "too_many"


def _response(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, code=code)
    return Response(problem.model_dump_json(), status, headers, PROBLEM_JSON)


def answer(request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return error.response()
        case UnknownField():
            return BadRequest(str(error)).response()
        case RequestValidationError():
            return BadRequest(" ".join(map(_explain, error.errors()[:3]))).response()
        case HTTPException(status_code=404):
            return NotFound("There is no such route. /docs lists them.").response()
        case HTTPException(status_code=405):
            detail = "The service is read-only. Use GET."
            return _response(405, "read_only", detail, {"Allow": "GET, HEAD"})
        case HTTPException():
            return _response(error.status_code, "refused", error.detail, error.headers)
        case DrylineError():
            # The message names hosts and paths, so it is for the operator only.
            _log.error("%s", error)
            detail = "The monitor's store cannot be read now. The service's log says why."
            return Unavailable(detail).response({"Retry-After": "10"})
    return _response(500, "server_error", "The service failed. Its log says why.")


def _explain(error: Any) -> str:
    name = error["loc"][1] if len(error["loc"]) > 1 else None
    if error["type"] == "extra_forbidden":
        return f"{name}: this route has no such parameter. /docs lists them."
    cause = error["msg"].removeprefix("Value error, ").rstrip(".")
    return f"{name}: {cause}." if name else f"{cause}."


def answer_errors_with_problems(app: FastAPI) -> None:
    for kind in (Refusal, RequestValidationError, HTTPException, DrylineError, Exception):
        app.add_exception_handler(kind, answer)
