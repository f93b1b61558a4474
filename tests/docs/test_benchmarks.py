"""The table of times leaves out no command, public function or route."""

import ast
import inspect
import re
from importlib import import_module

import typer.main
from fastapi import FastAPI

import dryline
from dryline.monitor.config.monitor import Config
from service import pages
from service.api.app import create_app
from service.cli import build_app
from tests.docs.manual import ROOT

TABLE = (ROOT / "benchmarks/doors.md").read_text(encoding="utf-8")


def commands(command, name=()):
    for word, own in getattr(command, "commands", {}).items():
        yield from commands(own, (*name, word))
    if not getattr(command, "commands", None):
        yield " ".join(name)


def test_every_command_has_a_row():
    timed = re.findall(r"`dryline (?:--monitor \S+ )?([^`]+)`", TABLE)
    names = commands(typer.main.get_command(build_app()))
    assert [n for n in names if not any(f"{line} ".startswith(f"{n} ") for line in timed)] == []


def test_every_public_function_is_called():
    calls = ast.parse((ROOT / "benchmarks/doors/calls.py").read_text(encoding="utf-8"))
    called = {ast.unparse(node.func) for node in ast.walk(calls) if isinstance(node, ast.Call)}
    public = set()
    for name in dryline.__all__:
        module = import_module(f"dryline.{name}")
        offered = getattr(module, "__all__", ())
        public |= {f"{name}.{own}" for own in offered if inspect.isfunction(getattr(module, own))}
    assert len(public) > 50
    assert public - called == set()
    assert [name for name in public if f"{name}(" not in TABLE] == []


def test_every_route_has_a_row():
    only_pages = FastAPI()
    only_pages.include_router(pages.router)
    apps = only_pages, create_app(Config.model_construct(sources={}))
    timed = re.findall(r"`GET ([^`?]+)", TABLE)
    for path in (path for app in apps for path in app.openapi()["paths"]):
        pattern = re.sub(r"\{\w+\}", "[^/]+", path)
        assert any(re.fullmatch(pattern, own) for own in timed), path
