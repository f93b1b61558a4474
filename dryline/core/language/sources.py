"""Collecting the sentences that stand in the source: Python, Jinja templates and scripts."""

import ast
import io
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from babel import Locale
from babel.messages import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import write_po
from jinja2 import Environment, nodes

from dryline.core.language.catalogues import (
    FOLDER,
    catalogue_files,
    fault_in,
    key_of,
    read_catalog,
    translated,
)

# By function: how many of its first arguments are text for the catalogue.
_CALLS = {"tr": 1, "Title": 1, "translatable": 1, "trn": 2, "trc": 2}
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


class CatalogueState(NamedTuple):
    path: Path
    # Sentences that the file translates, and those that no catalogue does.
    own: int
    lacking: int
    faults: list[str]


def update_catalogue(sentences: Catalog, tag: str, monitor: Path) -> CatalogueState:
    """Write a monitor's catalogue with every sentence, keeping what was translated in it.

    What other catalogues say stands in comments, so that their later mending still shows.
    """
    path = monitor / FOLDER / f"{tag}.po"
    others = [read_catalog(file) for file in catalogue_files(tag, monitor) if file != path]
    inherited = {key_of(m): m.string for other in others for m in translated(other)}
    own = read_catalog(path) if path.exists() else Catalog(Locale.parse(tag, sep="-"))
    if others and not path.exists():
        own.mime_headers = [("Plural-Forms", others[0].plural_forms)]
    own.update(sentences, no_fuzzy_matching=True)
    for key, message in list(own.obsolete.items()):
        # A region's name with its article is the agency's own entry, and in no source.
        if str(message.id).startswith(("of ", "in ", "for ", "over ")) and "{" not in message.id:
            own[message.id] = own.obsolete.pop(key)
    own.fuzzy, own.project = False, "Dryline"
    own.header_comment = "# Fill in a msgstr to replace a sentence. Keep each {name} as it is."
    for message in own:
        forms = inherited.get(key_of(message)) or ()
        message.auto_comments = [
            f"Now: {form}" for form in ([forms] if isinstance(forms, str) else forms)
        ]
    text = io.BytesIO()
    write_po(text, own, width=100, include_lineno=False)
    path.parent.mkdir(exist_ok=True)
    draft = path.with_suffix(".writing")
    draft.write_bytes(text.getvalue())
    draft.replace(path)

    written = list(translated(read_catalog(path)))
    faults = {key_of(m): f"line {m.lineno}: {fault}" for m in written if (fault := fault_in(m))}
    sound = set(map(key_of, written)) - set(faults)
    lacking = {key_of(m) for m in sentences if m.id} - sound - set(inherited)
    return CatalogueState(path, len(sound), len(lacking), list(faults.values()))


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
