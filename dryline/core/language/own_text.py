"""The agency's own words in the config: one text, or a table with a text for each language.

Records store one wording. A reader carries the others, so nothing stored depends on them.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, PlainValidator

from dryline.core.language.catalogues import ENGLISH, language_tag
from dryline.errors import ConfigError


class InLanguages(str):
    """The wording that is stored, which is the English one or else the first, with the others."""

    by_language: dict[str, str]

    @classmethod
    def of(cls, by_language: dict[str, str]) -> Self:
        text = cls(by_language.get(ENGLISH) or next(iter(by_language.values())))
        text.by_language = by_language
        return text

    def for_language(self, tag: str) -> str:
        """In that language, or in another country's form of it, or else in the first given.

        >>> InLanguages.of({"pt": "Atenção", "en": "Watch"}).for_language("en-US")
        'Watch'
        """
        plain = tag.partition("-")[0]
        related = [other for other in self.by_language if other.partition("-")[0] == plain]
        choices = (tag, plain, *related, *self.by_language)
        return next(self.by_language[one] for one in choices if one in self.by_language)


def _own_text(given: Any) -> str:
    wordings = list(given.values()) if isinstance(given, Mapping) else [given]
    if not wordings or not all(isinstance(text, str) and text for text in wordings):
        raise ValueError('give a text, or one for each language, like { pt = "...", en = "..." }')
    if isinstance(given, str):
        return given
    try:
        return InLanguages.of({language_tag(tag): text for tag, text in given.items()})
    except ConfigError as error:
        raise ValueError(str(error).rstrip(".")) from None


OwnText = Annotated[str, PlainValidator(_own_text, json_schema_input_type=str | dict[str, str])]


def texts_in_languages(setting: Any) -> Iterator[InLanguages]:
    """Every text with several wordings in a config, at whatever depth."""
    if isinstance(setting, InLanguages):
        yield setting
    elif isinstance(setting, BaseModel):
        yield from texts_in_languages(dict(setting))
    elif isinstance(setting, Mapping):
        yield from texts_in_languages(list(setting.values()))
    elif isinstance(setting, list | tuple):
        for part in setting:
            yield from texts_in_languages(part)


def own_words(texts: list[InLanguages], tag: str) -> dict[str, str]:
    """For `Reader.own_words`: the reader's wording by the stored one, where they differ."""
    wordings = {str(text): text.for_language(tag) for text in texts}
    return {stored: shown for stored, shown in wordings.items() if stored != shown}
