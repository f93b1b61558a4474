"""A product lives in its two folders, and the rest of the source learns of it from there."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MOST_FILES = 5
# Here the word has its everyday sense, or another model builds on this one.
_OTHER_SENSES = {"supply": ("dryline/water/",), "combined": ("dryline/so_far/",)}
# The name counts even in a comment. Only a pointer to the command, and the API's heading, do not.
_POINTERS = re.compile('`dryline supply`|"Supply and plans"')


def files_that_name(product):
    skipped = (f"dryline/{product}/", f"dryline/monitor/products/{product}/")
    skipped += _OTHER_SENSES[product]
    for layer in "dryline", "db", "flows", "service":
        for path in sorted((ROOT / layer).rglob("*")):
            name = path.relative_to(ROOT).as_posix()
            is_source = path.suffix in (".py", ".pyi", ".js", ".html", ".typ")
            if not is_source or "/vendor/" in name or name.startswith(skipped):
                continue
            if product in _POINTERS.sub("", path.read_text("utf-8")).lower():
                yield name


@pytest.mark.parametrize("product", ["supply", "combined"])
def test_few_files_outside_its_folders_name_a_product(product):
    files = list(files_that_name(product))
    assert "dryline/monitor/products/__init__.py" in files
    assert len(files) <= MOST_FILES, files
