"""The manual's pages, cut into their examples."""

import re
import shlex
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```\n(?:\n!\[.*?\]\((.*?)\))?", re.M | re.S)


class Example(NamedTuple):
    language: str
    text: str
    # The picture that follows it, if there is one.
    picture: str | None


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
