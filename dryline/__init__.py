"""Drought and compound-flood statistics: arrays and files in, arrays and documents out.

The public API is the modules listed here. A package lists its names in its `__init__.pyi`, for
type checkers and for lazy_loader. Each loads on first use, so that importing `dryline` stays
quick and the web process never loads the compiled kernels.
"""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import lazy_loader

_PUBLIC = [
    "cap",
    "combined",
    "drought",
    "errors",
    "flags",
    "flood",
    "gaps",
    "impact",
    "merge",
    "planning",
    "readers",
    "regions",
    "reports",
    "run_out",
    "samples",
    "screening",
    "sites",
    "so_far",
    "soil",
    "sources",
    "spells",
    "stages",
    "supply",
    "variables",
    "water",
]

__version__ = version("dryline")
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submodules=_PUBLIC)


@cache
def code_version() -> str:
    """The version with a hash of the code that decides numbers, which tells installs apart.

    That is the library with its tables, the flows that feed it, and the storage between them.
    """
    digest, root = hashlib.sha256(), Path(__file__).parent.parent
    for package in ("dryline", "flows", "db"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    for path in sorted((root / "dryline").rglob("*.npz")):
        digest.update(path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:8]}"
