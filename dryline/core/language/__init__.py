"""Sentences in the reader's language.

The source holds each sentence whole, in English, with named places for its values. A gettext
catalogue holds its translation; one that has none stays English. Who is reading is set around
the work by `speaking`, and is by default a reader of English and metric units.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property

from babel import Locale

from dryline.core.language.catalogues import ENGLISH, PLACE, Catalogue


@dataclass(frozen=True, eq=False)
class Reader:
    """A language, as a tag such as "pt-BR" and its sentences, and the units to show."""

    tag: str = ENGLISH
    catalogue: Catalogue = field(default_factory=Catalogue)
    # The unit to show, by the unit that is stored.
    units: Mapping[str, str] = field(default_factory=dict)
    # The agency's own texts in this language, by their stored wording.
    own_words: Mapping[str, str] = field(default_factory=dict)

    @property
    def reads_as_stored(self) -> bool:
        """Whether stored text, which is English and metric, needs no rewording."""
        return self.tag == ENGLISH and not (self.catalogue.entries or self.units or self.own_words)

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for readers who get the same words: part of the key of any cache of them."""
        catalogue = None if self.reads_as_stored else self.catalogue
        return self.tag, catalogue, *self.units.items(), *self.own_words.items()

    @cached_property
    def locale(self) -> Locale:
        # Plain English writes the day first, and no comma before "and".
        return Locale.parse("en-GB" if self.tag == ENGLISH else self.tag, sep="-")

    @cached_property
    def signs(self) -> dict[int, str]:
        """For `str.translate`: from Python's way of writing a number to the reader's."""
        symbols = self.locale.number_symbols["latn"]
        return str.maketrans({".": symbols["decimal"], ",": symbols["group"], "-": "−"})


AS_STORED = Reader()
_reader = ContextVar("reader", default=AS_STORED)


def language() -> Reader:
    """Who is reading now."""
    return _reader.get()


@contextmanager
def speaking(reader: Reader) -> Iterator[None]:
    """Word everything within for this reader. What is to be stored must be worded outside."""
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)


def tr(sentence: str, /, **values: object) -> str:
    """The sentence in the reader's language, with each `{name}` filled in.

    >>> tr("No drought in {place}", place="{Upper} Valley")
    'No drought in {Upper} Valley'
    """
    return _filled(language().catalogue.form(sentence) or sentence, values)


def trn(one: str, several: str, count: int, /, **values: object) -> str:
    """As `tr`, in the form that goes with `count`, which fills `{count}`.

    >>> trn("{count} alert", "{count} alerts", 1200)
    '1,200 alerts'
    """
    reader = language()
    form = reader.catalogue.form(one, count) or (one if count == 1 else several)
    return _filled(form, {"count": f"{count:,}".translate(reader.signs), **values})


def trc(context: str, sentence: str, /, **values: object) -> str:
    """As `tr`, for words that mean different things in different places."""
    return _filled(language().catalogue.form(f"{context}\x04{sentence}") or sentence, values)


def own(text: str) -> str:
    """The agency's own text, in the reader's language if the config gives it so."""
    return language().own_words.get(text, text)


def translatable(sentence: str) -> str:
    """Mark a constant for the catalogues. It is translated where `tr` shows it."""
    return sentence


def _filled(sentence: str, values: Mapping[str, object]) -> str:
    # Not `str.format`, which would let a catalogue reach into the values' attributes.
    return PLACE.sub(lambda place: str(values.get(place[1], place[0])), sentence)


# What Jinja templates may call.
TEMPLATE_WORDS = {"tr": tr, "trn": trn, "trc": trc, "language": language}
