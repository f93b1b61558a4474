"""The manual's pages, cut into their examples."""

import re
import shlex
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```\n(?:\n!\[.*?\]\((.*?)\))?", re.M | re.S)


class Example(NamedTuple):
    language: str
    text: str
    # The picture that follows it, if there is one.
    picture: str | None


def pages_in(root):
    return [root / "README.md", root / "CONTRIBUTING.md", *sorted((root / "docs").rglob("*.md"))]


PAGES = pages_in(ROOT)


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def examples(page, *languages):
    text = re.sub(r"^```\{.*?^```\n", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    found = [Example(m[2], dedent(m[3]), m[4]) for m in _FENCE.finditer(text)]
    return [example for example in found if example.language in languages]


def commands(example):
    """The arguments of each call of `dryline` in a block of shell or of console output."""
    for line in example.text.replace("\\\n", " ").splitlines():
        prompt = r"^\$ " if example.language == "console" else r"(?:^|&& |; |\bworker )"
        if call := re.search(prompt + r"(?:[A-Z_]+=\S+ )*dryline( .*)", line):
            yield shlex.split(re.split(r" (?:&&|\||>) ", call[1])[0], comments=True)


def code_in_prose(page):
    """What stands between backticks, outside the examples."""
    prose = re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    return re.findall(r"`([^`]+)`", prose)
