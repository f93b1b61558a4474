"""Collecting the sentences that stand in the source: Python, Jinja templates and scripts."""

import ast
from collections.abc import Iterable, Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract
from jinja2 import Environment, nodes

# By function: how many of its first arguments are text for the catalogue.
_CALLS = {"tr": 1, "translatable": 1, "trn": 2, "trc": 2}
_Call = tuple[str, list[object]]


def collect_sentences(packages: Iterable[Path]) -> Catalog:
    """Every sentence in these folders, with the file that it stands in."""
    found = Catalog(project="Dryline", fuzzy=False)
    finders = {".py": _in_python, ".html": _in_template, ".js": _in_script}
    for package in packages:
        for path in sorted(package.rglob("*")):
            if path.suffix not in finders or "vendor" in path.relative_to(package).parts:
                continue
            place = [(path.relative_to(package.parent).as_posix(), 0)]
            for name, arguments in finders[path.suffix](path):
                texts = [text for text in arguments[: _CALLS[name]] if isinstance(text, str)]
                if len(texts) == _CALLS[name]:
                    context = texts.pop(0) if name == "trc" else None
                    sentence = texts if name == "trn" else texts[0]
                    found.add(sentence, context=context, locations=place).flags.clear()
    return found


def _in_python(path: Path) -> Iterator[_Call]:
    text = path.read_text("utf-8")
    if "core.language" not in text:
        return
    calls = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: call.lineno):
        if isinstance(call.func, ast.Name) and call.func.id in _CALLS:
            yield call.func.id, [getattr(part, "value", None) for part in call.args]


def _in_template(path: Path) -> Iterator[_Call]:
    for call in Environment().parse(path.read_text("utf-8")).find_all(nodes.Call):
        if isinstance(call.node, nodes.Name) and call.node.name in _CALLS:
            yield call.node.name, [getattr(part, "value", None) for part in call.args]


def _in_script(path: Path) -> Iterator[_Call]:
    keywords = {"tr": (1,), "translatable": (1,), "trn": (1, 2), "trc": ((1, "c"), 2)}
    with path.open("rb") as file:
        options = {"parse_template_string": True, "jsx": False}
        for _, text, _, context in extract("javascript", file, keywords, options=options):
            if context:
                yield "trc", [context, text]
            else:
                yield ("tr", [text]) if isinstance(text, str) else ("trn", list(text))
