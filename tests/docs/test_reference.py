"""The Python reference is whole: every public name is in it, with its arguments and result."""

import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import dryline
from tests.docs.manual import PAGES, ROOT

LISTED = re.findall(r"^ +(dryline\.\w+)$", (ROOT / "docs/reference.md").read_text(), re.M)


def test_every_public_package_is_listed():
    modules = (f"dryline.{module.name}" for module in pkgutil.iter_modules(dryline.__path__))
    assert {name for name in modules if getattr(import_module(name), "__all__", ())} <= set(LISTED)


@pytest.mark.parametrize("package", LISTED)
def test_functions_name_their_arguments_and_their_result(package):
    module, lacking = import_module(package), []
    for name in getattr(module, "__all__", ()):
        value = getattr(module, name)
        if inspect.isclass(value) and (value.__doc__ or f"{name}(").startswith(f"{name}("):
            lacking.append(f"{name}: no docstring")
        for function in (value, getattr(value, "apply", None) if name.endswith("Model") else None):
            if inspect.isfunction(function):
                lacking += [f"{function.__qualname__}: {gap}" for gap in gaps(function)]
    assert not lacking


def gaps(function):
    text, signature = inspect.getdoc(function) or "", inspect.signature(function)
    section = re.search(r"Parameters\n-+\n(.*?)(?:\n\n|\Z)", text, re.S)
    heads = re.findall(r"^([^\s:][^:\n]*)", section[1], re.M) if section else []
    named = {name.strip(" *") for head in heads for name in head.split(",")}
    yield from (named ^ set(signature.parameters)) - {"self"}
    if signature.return_annotation not in (None, "None") and not re.search("Returns|Yields", text):
        yield "no Returns"


def test_every_page_is_in_the_sites_contents():
    docs = ROOT / "docs"
    pages, listed = {page for page in PAGES if docs in page.parents}, set()
    for page in pages:
        for tree in re.findall(r"^```\{toctree\}\n(.*?)^```", page.read_text(), re.M | re.S):
            for entry in re.findall(r"^(?:.*<)?([\w/*-]+)>?$", tree, re.M):
                listed.update(page.parent.glob(f"{entry}.md"))
    assert pages - listed == {docs / "index.md"}
