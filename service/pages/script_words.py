"""What the pages' scripts need to word things as the bulletin does."""

from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from dryline.core.language import language
from dryline.core.language.catalogues import Catalogue
from dryline.core.language.units import conversion
from dryline.core.wording import (
    LEAST_SKILL,
    UNITS,
    month_alone,
    unit_text,
    with_percent_sign,
)


def script_words() -> dict[str, Any]:
    """The part of a page's `setup` that static/words.js reads."""
    reader = language()
    return {
        "reader": {
            "tag": reader.tag,
            "readsAsStored": reader.reads_as_stored,
            "locale": str(reader.locale).replace("_", "-"),
            "months": [month_alone(month) for month in range(1, 13)],
            "shortMonths": [month_alone(month, short=True) for month in range(1, 13)],
            "percentSign": with_percent_sign("|").split("|"),
            "conversions": {unit: conversion(unit)[:2] for unit in reader.units},
            "ownWords": reader.own_words,
            **_sentences(reader.catalogue),
        },
        "leastSkill": LEAST_SKILL,
        "units": {unit: unit_text(unit) for unit in (*UNITS, *reader.units)},
    }


@cache
def _scripts() -> str:
    found = (files("service.pages") / "static").iterdir()
    return "".join(file.read_text("utf-8") for file in found if file.name.endswith(".js"))


@lru_cache(32)
def _sentences(catalogue: Catalogue) -> dict[str, Any]:
    used = {key: entry for key, entry in catalogue.entries.items() if f'"{key}"' in _scripts()}
    counted = [entry.plural for entry in used.values() if len(entry.forms) > 1]
    return {
        "sentences": {key: entry.forms for key, entry in used.items()},
        "plurals": [counted[-1](count) for count in range(200)] if counted else [],
    }
