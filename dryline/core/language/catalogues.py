"""Finding and reading gettext catalogues: Dryline's own, and a monitor's over them."""

import gettext
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from babel import Locale, UnknownLocaleError

from dryline.errors import ConfigError, DrylineWarning

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

ENGLISH = "en"
# The folder of catalogues, here and in a monitor.
FOLDER = "translations"
SHIPPED = Path(__file__).parent / FOLDER
PLACE = re.compile(r"\{(\w+)\}")
_COUNTS_TRIED = 1000
_TAG = re.compile(r"([a-z]{2,3})(?:[-_]([a-z]{4}))?(?:[-_]([a-z]{2}|[0-9]{3}))?", re.I | re.A)


class Entry(NamedTuple):
    forms: tuple[str, ...]
    # From a count to the number of its form.
    plural: Callable[[int], int]


@dataclass(frozen=True, eq=False)
class Catalogue:
    # By the English sentence: its singular, after "context\x04" if it has one.
    entries: dict[str, Entry] = field(default_factory=dict)

    def form(self, key: str, count: int | None = None) -> str | None:
        if (entry := self.entries.get(key)) is None:
            return None
        at = 0 if count is None else entry.plural(abs(int(count)))
        return entry.forms[max(min(at, len(entry.forms) - 1), 0)]


def language_tag(text: str) -> str:
    """A language's tag, as BCP 47 spells it.

    >>> language_tag("pt_br")
    'pt-BR'
    """
    if match := _TAG.fullmatch(text.strip()):
        name, script, country = match.groups("")
        tag = "-".join(filter(None, [name.lower(), script.title(), country.upper()]))
        try:
            Locale.parse(tag, sep="-")
            return tag
        except (UnknownLocaleError, ValueError):
            pass
    raise ConfigError(f"{text!r} is not a language that is known. Write it like pt or pt-BR.")


def catalogue_files(tag: str, monitor: Path | None) -> list[Path]:
    """The files that give a language its sentences. A later one overrules an earlier one."""
    parts = tag.split("-")
    names = ["-".join(parts[: length + 1]) for length in range(len(parts))]
    folders = [SHIPPED, *([monitor / FOLDER] if monitor else [])]
    paths = (folder / f"{name}.po" for folder in folders for name in names)
    return [path for path in paths if path.is_file()]


def offered_languages(monitor: Path | None) -> list[str]:
    folders = [SHIPPED, *([monitor / FOLDER] if monitor else [])]
    return sorted({ENGLISH, *(path.stem for folder in folders for path in folder.glob("*.po"))})


def has_sentences(tag: str, monitor: Path | None) -> bool:
    return tag.split("-")[0] == ENGLISH or bool(catalogue_files(tag, monitor))


def no_translation(tag: str, monitor: Path | None) -> str:
    offered = ", ".join(offered_languages(monitor))
    return (
        f"There is no translation into {tag!r}. There are: {offered}. "
        f"`dryline translations {tag}` starts one."
    )


def load_catalogue(tag: str, monitor: Path | None = None) -> Catalogue:
    """A file is read again once it has changed. A fault in one never stops a warning going out."""
    if not has_sentences(tag, monitor):
        raise ConfigError(no_translation(tag, monitor))
    files = catalogue_files(tag, monitor)
    return _merged(tuple((path, path.stat().st_mtime_ns) for path in files))


@lru_cache(32)
def _merged(files: tuple[tuple[Path, int], ...]) -> Catalogue:
    entries: dict[str, Entry] = {}
    for path, _ in files:
        try:
            catalog = read_catalog(path)
        except ConfigError as error:
            warnings.warn(f"{error} It is left out.", DrylineWarning, stacklevel=2)
            continue
        plural = _plural_rule(catalog)
        for message in translated(catalog):
            if fault := fault_in(message):
                text = f"{path}, line {message.lineno}: {fault} It is left out."
                warnings.warn(text, DrylineWarning, stacklevel=2)
            else:
                entries[key_of(message)] = Entry(_forms(message.string), plural)
    return Catalogue(entries)


def read_catalog(path: Path) -> "Catalog":
    from babel.messages.pofile import PoFileError, read_po

    try:
        lines = path.read_text("utf-8-sig").splitlines()
        catalog = read_po(lines, locale=Locale.parse(path.stem, sep="-"), abort_invalid=True)
        _plural_rule(catalog)
    except (PoFileError, OSError, ValueError, LookupError, UnknownLocaleError, SyntaxError,
            RecursionError) as error:  # fmt: skip
        cause = " ".join(str(error).split())
        raise ConfigError(f"{path} is not a gettext catalogue in UTF-8 ({cause}).") from None
    return catalog


def _plural_rule(catalog: "Catalog") -> Callable[[int], int]:
    """Raises ValueError if it fails on an everyday count. On a rare one it gives the last form."""
    rule = gettext.c2py(catalog.plural_expr)

    def form(count: int) -> int | None:
        try:
            number = rule(count)
        except ArithmeticError:
            return None
        return number if number >= 0 else None

    for count in range(_COUNTS_TRIED):
        if form(count) is None:
            raise ValueError(f"its plural rule gives no form for {count}")
    return lambda count: catalog.num_plurals - 1 if form(count) is None else rule(count)


def translated(catalog: "Catalog") -> Iterator["Message"]:
    return (m for m in catalog if m.id and not m.fuzzy and all(_forms(m.string)))


def key_of(message: "Message") -> str:
    singular = _forms(message.id)[0]
    return f"{message.context}\x04{singular}" if message.context else singular


def fault_in(message: "Message") -> str | None:
    """Why a translation would lose a value, or show a place that nothing fills."""
    places = set(PLACE.findall(" ".join(_forms(message.id))))
    # "One alert" may spell its count out.
    optional = {"count"} if message.pluralizable else set()
    for form in _forms(message.string):
        used = set(PLACE.findall(form))
        if unknown := used - places - optional:
            return f"the translation has {{{min(unknown)}}}, which the sentence has not."
        if lost := places - used - optional:
            return f"the translation lacks {{{min(lost)}}}."
    return None


def _forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return (text or "",) if isinstance(text, str | None) else tuple(text)
