"""The commands with their flags, the routes with their JSON, and the keys of `dryline.toml`."""

import enum
import inspect
import typing
from collections.abc import Mapping
from pathlib import PurePath

import typer.main
from fastapi import FastAPI
from pydantic import BaseModel, TypeAdapter

from dryline.core.options import OneOf
from dryline.monitor.config.monitor import Config
from flows.status import Status
from service import pages
from service.api.app import create_app
from service.cli import build_app

# What only the service's own pages ask for.
_INNER_ROUTES = ("/static/", "/map/")


def service_surface():
    status = TypeAdapter(Status).json_schema(mode="serialization")
    return (
        _command("dryline", typer.main.get_command(build_app()))
        | _routes()
        | _json_fields("dryline status --json", status, status)
        | _settings("dryline.toml ", Config)
    )


def _command(name, command):
    arguments, flags, choices = [], [], []
    parameters = inspect.signature(command.callback).parameters if command.callback else {}
    hints = {key: item.annotation for key, item in parameters.items()}
    for item in command.params:
        default = "" if item.required else f"={_spell(item.default)}"
        if item.param_type_name == "argument":
            label = f"argument {len(arguments) + 1}"
            arguments.append(label + default)
            choices += [f"{label} repeats"] * (item.nargs == -1)
        else:
            label = item.opts[0]
            # Of a required flag's spellings, any one will do.
            others = (*item.opts[1:], *item.secondary_opts)
            flags += [label + default, *(flag + (default or f"={label}") for flag in others)]
            choices.append(f"{label} takes {0 if item.is_flag or item.count else item.nargs}")
            choices += [f"{label} repeats"] * item.multiple
            choices += [f"{label} from ${item.envvar}"] * bool(item.envvar)
        choices += [f"{label} {choice}" for choice in _choices(hints.get(item.name))]
    surface = {f"takes $ {name}": arguments + flags, f"has $ {name}": choices}
    for word, subcommand in getattr(command, "commands", {}).items():
        surface |= _command(f"{name} {word}", subcommand)
    return surface


def _routes():
    # The pages are left out of the service's own description.
    only_pages = FastAPI()
    only_pages.include_router(pages.router)
    app = create_app(Config.model_construct(sources={}))
    surface = {}
    for document in (only_pages.openapi(), app.openapi()):
        for path, methods in document["paths"].items():
            if not path.startswith(_INNER_ROUTES):
                for method, operation in methods.items():
                    surface |= _route(f"{method.upper()} {path}", operation, document)
    return surface | _json_fields("problem", document["components"]["schemas"]["Problem"], document)


def _route(name, operation, document):
    parameters, offers, surface = [], [], {}
    for item in operation.get("parameters", ()):
        default = "" if item["required"] else f"={_spell(item['schema'].get('default'))}"
        parameters.append(item["name"] + default)
        for schema in _alternatives(item["schema"], document):
            offers += [f"{item['name']} {choice}" for choice in schema.get("enum", ())]
    for media, content in operation["responses"].get("200", {}).get("content", {}).items():
        if content.get("schema"):
            offers.append(media)
            label = name if media == "application/json" else f"{name} {media}"
            surface |= _json_fields(label, content["schema"], document)
    return surface | {f"takes {name}": parameters, f"has {name}": offers}


def _alternatives(schema, document):
    if "$ref" in schema:
        target = document
        for key in schema["$ref"].split("/")[1:]:
            target = target[key]
        return _alternatives(target, document)
    choices = schema.get("anyOf") or schema.get("oneOf")
    return (
        [one for item in choices for one in _alternatives(item, document)] if choices else [schema]
    )


def _json_fields(name, schema, document, place=".", above=()):
    """Fields by their place in the reply, as jq spells it, so that classes may be renamed."""
    surface = {}
    for option in _alternatives(schema, document):
        if id(option) in above:
            continue
        inner = {f"{place}[]": option.get("items") or option.get("additionalProperties")}
        for field, item in option.get("properties", {}).items():
            kinds = {one.get("type", "any") for one in _alternatives(item, document)} - {"null"}
            fields = surface.setdefault(f"has {name} -> {place}", [])
            fields += [f"{field}: {kind}" for kind in sorted(kinds)]
            inner[f"{place.rstrip('.')}.{field}"] = item
        for below, item in inner.items():
            if isinstance(item, dict):
                found = _json_fields(name, item, document, below, (*above, id(option)))
                for subject, fields in found.items():
                    surface[subject] = list(dict.fromkeys(surface.get(subject, []) + fields))
    return surface


def _settings(name, model):
    surface = {f"takes {name}".strip(): _model_fields(model)}
    choices = []
    for key, field in model.model_fields.items():
        key = field.alias or key
        choices += [f"{key} {choice}" for choice in _choices(field.annotation)]
        sections = [kind for kind in _types_in([field.annotation]) if issubclass(kind, BaseModel)]
        for section in sections:
            surface |= _settings(f"{name}{key}{_variant(section)}.", section)
    return surface | ({f"has {name}".strip(): choices} if choices else {})


def _variant(section):
    """Which of several kinds of section this is, such as a source's `type`."""
    fields = section.model_fields
    tags = [_choices(fields[key].annotation) for key in ("type", "kind") if key in fields]
    return "".join(f"({tag[0]})" for tag in tags if len(tag) == 1)


def _choices(hint):
    if isinstance(hint, enum.EnumMeta):
        return [item.value for item in hint]
    if isinstance(hint, OneOf):
        return list(hint.choices())
    if typing.get_origin(hint) is typing.Literal:
        return list(typing.get_args(hint))
    return [value for item in typing.get_args(hint) for value in _choices(item)]


def _model_fields(model):
    """A pydantic model's fields, as `name` or `name=default`."""
    return [
        (field.alias or name)
        + (
            ""
            if field.is_required()
            else f"={_spell(field.get_default(call_default_factory=True))}"
        )
        for name, field in model.model_fields.items()
    ]


def _spell(value):
    """A default in a form that stays the same when its class moves or gains a field."""
    if isinstance(value, BaseModel):
        return _spell(value.model_dump(exclude_defaults=True))
    if isinstance(value, enum.Enum):
        return _spell(value.value)
    if isinstance(value, PurePath):
        return repr(value.as_posix())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_spell(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | set | frozenset):
        ordered = value if isinstance(value, list | tuple) else sorted(value)
        return "[" + ", ".join(map(_spell, ordered)) + "]"
    if isinstance(value, float) and value.is_integer():
        return repr(int(value))
    if callable(value) or type(value).__module__.startswith("dryline."):
        return "<object>"
    return repr(value)


def _types_in(hints):
    """Every class in some annotations, however deeply they are nested."""
    for hint in hints:
        if isinstance(hint, list):
            yield from _types_in(hint)
        elif origin := typing.get_origin(hint):
            yield from _types_in([origin, *typing.get_args(hint)])
        elif inspect.isclass(hint):
            yield hint
