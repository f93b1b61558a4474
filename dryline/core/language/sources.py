"""Collecting the sentences that stand in the source: Python, Jinja templates and scripts."""

import ast
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from babel import Locale
from babel.messages import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import write_po
from boltons.fileutils import atomic_save
from jinja2.ext import babel_extract

from dryline.core.language.catalogues import (
    FOLDER,
    catalogue_files,
    fault_in,
    key_of,
    read_catalog,
    translated,
)

# By function: which of its arguments are the sentence, its plural and its context ("c").
_KEYWORDS: dict[str, Any] = {
    "tr": (1,),
    "translatable": (1,),
    "Title": (1,),
    "trn": (1, 2),
    "trc": ((1, "c"), 2),
}
_OPTIONS = {"parse_template_string": True, "jsx": False, "silent": "false"}


def collect_sentences(packages: Iterable[Path]) -> Catalog:
    """Every sentence in these folders, with the file that it stands in."""
    found = Catalog(project="Dryline", fuzzy=False)
    methods: dict[str, Any] = {".py": _in_python, ".html": babel_extract, ".js": "javascript"}
    for package in packages:
        for path in sorted(package.rglob("*")):
            if path.suffix not in methods or "vendor" in path.relative_to(package).parts:
                continue
            place = [(path.relative_to(package.parent).as_posix(), 0)]
            calls = extract_from_file(methods[path.suffix], path, _KEYWORDS, options=_OPTIONS)
            for _, sentence, _, context in calls:
                found.add(sentence, context=context, locations=place).flags.clear()
    return found


def _in_python(file: BinaryIO, *_: object, **__: object) -> Iterator[tuple[object, ...]]:
    """Babel's own reader misses a call inside an f-string before Python 3.12."""
    source = file.read()
    if b"core.language" not in source:
        return
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: call.lineno):
        if isinstance(call.func, ast.Name) and call.func.id in _KEYWORDS:
            texts = [part.value if isinstance(part, ast.Constant) else None for part in call.args]
            yield call.lineno, call.func.id, texts, []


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
        if isinstance(forms, str):
            forms = [forms]
        message.auto_comments = [f"Now: {form}" for form in forms]
    path.parent.mkdir(exist_ok=True)
    with atomic_save(path, overwrite_part=True) as file:
        write_po(file, own, width=100, include_lineno=False)

    written = list(translated(read_catalog(path)))
    faults = {key_of(m): f"line {m.lineno}: {fault}" for m in written if (fault := fault_in(m))}
    sound = set(map(key_of, written)) - set(faults)
    lacking = {key_of(m) for m in sentences if m.id} - sound - set(inherited)
    return CatalogueState(path, len(sound), len(lacking), list(faults.values()))
