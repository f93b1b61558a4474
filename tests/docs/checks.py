"""What can be checked of a page without running it."""

import pkgutil
import re
import tomllib
from pathlib import Path
from typing import Annotated

from pydantic import TypeAdapter, ValidationError

from dryline.monitor.config.monitor import Config
from tests.docs.manual import code_in_prose, commands, examples
from tests.docs.running import resolve

_BARE_SOURCES = {"kind": "files"}, {"kind": "url", "url": "https://example.org/"}
_FILE_ENDINGS = {"toml", "sqlite", "env", "service", "timer", "log", "po", "pot"}


def check_commands(page):
    for example in examples(page, "sh", "console"):
        for arguments in commands(example):
            resolve(arguments)


def check_settings(page):
    """They are valid also with their commented defaults."""
    for example in examples(page, "toml"):
        for text in (example.text, re.sub(r"^# (\w+ = )", r"\1", example.text, flags=re.M)):
            settings = tomllib.loads(text)
            for key, source in settings.pop("sources", {}).items():
                tried = ({key: bare | source} for bare in _BARE_SOURCES)
                assert not min((_faults("sources", each) for each in tried), key=len), page.name
            assert not [fault for part in settings.items() for fault in _faults(*part)], page.name


def _faults(name, value):
    """What is wrong with a part of a config. A page may leave out keys that it is not about."""
    field = Config.model_fields[name]
    try:
        TypeAdapter(Annotated[field.annotation, field]).validate_python(
            value, context={"folder": Path()}
        )
    except ValidationError as error:
        return [fault for fault in error.errors() if fault["type"] != "missing"]
    return []


def check_python_paths(page):
    for code in code_in_prose(page):
        path = re.match(r"(?:python -m )?(dryline(?:\.\w+)+)", code)
        if path and path[1].rpartition(".")[2] not in _FILE_ENDINGS:
            pkgutil.resolve_name(path[1])
