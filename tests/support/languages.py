"""A pseudo-language: every sentence in Cyrillic letters, so that any Latin word was missed."""

import re
import string
from functools import cache
from pathlib import Path

from babel.messages.pofile import write_po

import dryline
import flows
import service
from dryline.core.language.catalogues import PLACE, read_catalog
from dryline.core.language.sources import collect_sentences, update_catalogue

# Russian's dates and lists are Cyrillic too, and its plural has three forms.
PSEUDO = "ru"
_LETTERS = "абцдефгхийклмнопярстувшжыз"
_DISGUISE = str.maketrans(string.ascii_letters, _LETTERS + _LETTERS.upper())


@cache
def all_sentences():
    return collect_sentences(Path(code.__path__[0]) for code in (dryline, flows, service))


def disguised(sentence):
    parts = enumerate(PLACE.split(sentence))
    return "".join(f"{{{part}}}" if at % 2 else part.translate(_DISGUISE) for at, part in parts)


def add_pseudo_language(monitor):
    """As an agency adds a language: by filling in the file that Dryline writes."""
    path = update_catalogue(all_sentences(), PSEUDO, monitor).path
    catalog = read_catalog(path)
    for message in filter(lambda message: message.id, catalog):
        if message.pluralizable:
            one, several = map(disguised, message.id)
            message.string = (one, *[several] * (catalog.num_plurals - 1))
        else:
            message.string = disguised(message.id)
    with path.open("wb") as file:
        write_po(file, catalog)


def write_catalogue(monitor, tag, text):
    (monitor / "translations").mkdir(exist_ok=True)
    (monitor / "translations" / f"{tag}.po").write_text(text, encoding="utf-8")


def latin_words(text, but):
    """With their surroundings. `but` is a pattern of what is no one's to translate."""
    rest = re.sub(but, " ", " ".join(text.split()))
    return {
        found[0]: rest[max(found.start() - 30, 0) : found.end() + 30]
        for found in re.finditer("[A-Za-z]{2,}", rest)
    }
