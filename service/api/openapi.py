"""What FastAPI cannot know about this API's description: its problems and its keys."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from starlette.routing import Route

from dryline.monitor.config.operation import ApiConfig
from service.api.dependencies import monitor_of
from service.api.examples import with_examples
from service.api.problems import PROBLEM_JSON, Problem

DESCRIPTION = """A drought and compound-flood monitor's results, read-only.

Lists are pages: follow `next` until it is null. `/v1/layers` names the fields and the months.
A missing value is null, with its reason in `flags`. It never means "no drought".
GIS programs connect to `/ogc`."""

_PROBLEMS = {
    "400": "A parameter is unknown, wrong or past a limit.",
    "404": "There is no such thing, or nothing is published yet.",
    "414": "The URL is too long.",
    "429": "This client has too many bulletins waiting to be drawn. See Retry-After.",
    "503": "The store cannot be read now, or too many bulletins wait to be drawn.",
}
_LANGUAGE = {
    "name": "language",
    "in": "query",
    "required": False,
    "description": "Sentences in this language, such as `pt`, and in the monitor's display units. "
    "Keys and values do not change.",
    "schema": {"type": "string"},
}
_KEY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer"},
    "header": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    "password": {"type": "http", "scheme": "basic"},
}


def complete_openapi(app: FastAPI, settings: ApiConfig) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        if "Problem" not in document["components"]["schemas"]:
            _complete(document, settings)
        return document

    def description(request: Request) -> Response:
        return JSONResponse(with_examples(openapi(), monitor_of(request)))

    app.openapi = openapi  # type: ignore[method-assign]
    # Ahead of FastAPI's own route, which would read the database in the event loop.
    app.router.routes.insert(0, Route("/openapi.json", description, include_in_schema=False))


def _complete(document: dict[str, Any], settings: ApiConfig) -> None:
    schemas = document["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    schemas["Problem"] = Problem.model_json_schema(mode="serialization")
    problems = dict(_PROBLEMS)
    if settings.require_key:
        problems["401"] = "The key is missing or wrong."
        document["components"]["securitySchemes"] = _KEY_SCHEMES
        document["security"] = [{name: []} for name in _KEY_SCHEMES]
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for address, path in document["paths"].items():
        if not address.startswith(("/ogc", "/v1/tiles", "/health", "/ready", "/metrics")):
            path["get"].setdefault("parameters", []).append(dict(_LANGUAGE))
        responses = path["get"]["responses"]
        responses.pop("422", None)
        responses["304"] = {"description": "The reply still has the ETag in If-None-Match."}
        for status, description in problems.items():
            responses.setdefault(status, {"description": description, "content": content})
        for parameter in path["get"].get("parameters", ()):
            _drop_null(parameter["schema"])
            _show_example(parameter)


def _drop_null(schema: dict[str, Any]) -> None:
    """A parameter is left out, never null. Clients then show its plain type."""
    if {"type": "null"} in schema.get("anyOf", ()):
        schema.update(schema.pop("anyOf")[0])


def _show_example(parameter: dict[str, Any]) -> None:
    """Swagger UI fills a parameter's `example` in, so an optional one gets it in words."""
    for example in parameter["schema"].get("examples", ())[:1]:
        if parameter["required"]:
            parameter["example"] = example
        else:
            parameter["description"] = f"{parameter.get('description', '')} Example: `{example}`"


def as_version_3_0(document: dict[str, Any]) -> dict[str, Any]:
    """The description of the routes under /ogc in OpenAPI 3.0, which OGC clients look for."""
    paths = {path: item for path, item in document["paths"].items() if path.startswith("/ogc")}
    return _older(document | {"openapi": "3.0.3", "paths": paths})


def _older(node: Any) -> Any:
    if isinstance(node, list):
        return [_older(item) for item in node]
    if not isinstance(node, dict):
        return node
    older = {key: _older(item) for key, item in node.items()}
    if {"type": "null"} in older.get("anyOf", ()):
        kinds = [kind for kind in older.pop("anyOf") if kind != {"type": "null"}]
        plain = len(kinds) == 1 and "$ref" not in kinds[0]
        older |= (kinds[0] if plain else {"anyOf": kinds}) | {"nullable": True}
    older.pop("propertyNames", None)
    if "const" in older:
        older["enum"] = [older.pop("const")]
    if isinstance(older.get("examples"), list):
        older["example"] = older.pop("examples")[0]
    if "prefixItems" in older:
        older["items"] = older.pop("prefixItems")[0]
    return older
