"""The library's public names, written `module:name`, and every type that they take or return."""

import ast
import dataclasses
import enum
import inspect
import pkgutil
import re
import sys
import typing
from collections.abc import Mapping
from functools import cache, cached_property
from importlib import import_module
from pathlib import PurePath

from pydantic import BaseModel

import dryline

# Public because the docs name them. None stands for all that the module defines.
DOCUMENTED = {
    "dryline": ["__version__", "code_version"],
    "dryline.drought.make_kendall_table": [],
    "dryline.errors": None,
    "dryline.flags": None,
    "dryline.sites": ["to_grid"],
    "dryline.variables": ["VARIABLES", "Variable", "variable"],
}
_PROTOCOLS = {"__call__", "__iter__", "__len__", "__getitem__", "__contains__", "__enter__"}


def python_surface(old_paths=()):
    surface, waiting, seen = {}, list(old_paths), set()
    for module, names in _public_modules().items():
        surface[f"has {module}:"] = sorted(names)
        waiting += [f"{module}:{name}" for name in names]
    for module in {path.partition(":")[0] for path in old_paths if path.endswith(":")}:
        if (found := _find(f"{module}:")) is not None:
            listed = getattr(found, "__all__", None) if module not in DOCUMENTED else None
            surface.setdefault(f"has {module}:", listed or dir(found))
    while waiting:
        path = waiting.pop()
        name = path.partition(":")[2]
        if path in seen or not name or "." in name:
            continue
        seen.add(path)
        found = _find(path)
        if inspect.isclass(found):
            entries, hints = _describe_class(path, found)
        elif callable(found):
            entries, hints = {f"call {path}": _arguments(found)}, _hints(found)
        elif isinstance(found, Mapping):
            entries, hints = {f"has {path}": _table_items(found)}, []
        else:
            continue
        surface |= entries
        waiting += [f"{kind.__module__}:{kind.__name__}" for kind in _our_types(hints)]
    return surface


def _public_modules():
    public = {}
    for info in pkgutil.walk_packages(dryline.__path__, "dryline."):
        source = info.module_finder.find_spec(info.name).loader.get_source(info.name)
        if re.search("^__all__", source or "", re.MULTILINE):
            public[info.name] = list(import_module(info.name).__all__)
    for name, names in DOCUMENTED.items():
        module = import_module(name)
        own = [key for key, item in vars(module).items() if _is_ours(item) and key[0] != "_"]
        public[name] = own if names is None else [key for key in names if hasattr(module, key)]
    return public


def _find(path):
    """What `from module import name` gives, or None."""
    module, _, name = path.partition(":")
    try:
        found = import_module(module)
    except ModuleNotFoundError:
        return None
    return getattr(found, name, None) if name else found


def _is_ours(item):
    return str(getattr(item, "__module__", "")).partition(".")[0] == "dryline"


def _describe_class(path, kind):
    entries, hints, members = {}, [], set()
    if issubclass(kind, enum.Enum):
        return {f"has {path}": [f"{item.name}={item.value!r}" for item in kind]}, []
    if issubclass(kind, BaseException):
        bases = [base.__name__ for base in kind.__mro__[1:-2]]
        return {f"has {path}": [f"base {name}" for name in bases]}, []
    if issubclass(kind, BaseModel):
        entries[f"call {path}"] = ["*", *model_fields(kind)]
        hints += [field.annotation for field in kind.model_fields.values()]
        members |= set(kind.model_fields)
    elif not getattr(kind, "_is_protocol", False):
        entries[f"call {path}"] = _arguments(kind)
    for owner in filter(_is_ours, reversed(kind.__mro__)):
        for name, hint in inspect.get_annotations(owner).items():
            if not name.startswith("_"):
                members.add(name)
                hints.append(_resolve(hint, owner.__module__))
        for name, member in vars(owner).items():
            if name == "__init__" and not dataclasses.is_dataclass(owner) and _is_ours(member):
                members |= set(
                    re.findall(r"self\.([a-z]\w*)[^=\n(]* = ", inspect.getsource(member))
                )
                hints += _hints(member)
            if (name.startswith("_") and name not in _PROTOCOLS) or name.startswith("model_"):
                continue
            if isinstance(member, property | cached_property):
                members.add(name)
                hints += _hints(member.fget if isinstance(member, property) else member.func)
            elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                method = getattr(kind, name)
                entries[f"call {path}.{name}"] = _arguments(method)[inspect.isfunction(member) :]
                hints += _hints(method)
    return entries | {f"has {path}": sorted(members)}, hints


def model_fields(model):
    """A pydantic model's fields, as `name` or `name=default`."""
    return [
        (field.alias or name)
        + ("" if field.is_required() else f"={spell(field.get_default(call_default_factory=True))}")
        for name, field in model.model_fields.items()
    ]


def _arguments(function):
    items = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_POSITIONAL:
            items.append("*args")
        elif parameter.kind is parameter.VAR_KEYWORD:
            items.append("**keywords")
        else:
            if parameter.kind is parameter.KEYWORD_ONLY and not {"*", "*args"} & set(items):
                items.append("*")
            default = "" if parameter.default is parameter.empty else f"={spell(parameter.default)}"
            items.append(name + "/" * (parameter.kind is parameter.POSITIONAL_ONLY) + default)
    return items


def spell(value):
    """A default in a form that stays the same when its class moves or gains a field."""
    if isinstance(value, BaseModel):
        return spell(value.model_dump(exclude_defaults=True))
    if isinstance(value, enum.Enum):
        return spell(value.value)
    if isinstance(value, PurePath):
        return repr(value.as_posix())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {spell(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | set | frozenset):
        ordered = value if isinstance(value, list | tuple) else sorted(value)
        return "[" + ", ".join(map(spell, ordered)) + "]"
    if isinstance(value, float) and value.is_integer():
        return repr(int(value))
    return "<object>" if callable(value) or _is_ours(value) else repr(value)


def _table_items(table):
    return [
        f"{key} in {item.unit}" if hasattr(item, "unit") else key for key, item in table.items()
    ]


def _hints(function):
    function = inspect.unwrap(getattr(function, "__func__", function))
    hints = getattr(function, "__annotations__", {}).values()
    return [_resolve(hint, function.__module__) for hint in hints]


def _resolve(hint, module):
    holder = type("Holder", (), {"__annotations__": {"hint": hint}})
    return typing.get_type_hints(holder, _namespace(module), {})["hint"]


@cache
def _namespace(module):
    """A module's names, with those that it imports for type checkers only."""
    names = dict(vars(sys.modules[module]))
    for node in ast.parse(inspect.getsource(sys.modules[module])).body:
        if isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test):
            exec(compile(ast.Module(node.body, []), module, "exec"), names)
    return names


def types_in(hints):
    """Every class in some annotations, however deeply they are nested."""
    for hint in hints:
        if isinstance(hint, list):
            yield from types_in(hint)
        elif origin := typing.get_origin(hint):
            yield from types_in([origin, *typing.get_args(hint)])
        elif inspect.isclass(hint):
            yield hint


def _our_types(hints):
    return [kind for kind in types_in(hints) if _is_ours(kind) and kind.__name__[0] != "_"]
