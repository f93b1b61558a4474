"""Drought and compound-flood statistics: arrays and files in, arrays and documents out.

The public API is what the sub-packages list in `__all__`. They load on first use, so that
importing `dryline` stays quick and the web process never loads the compiled kernels.
"""

import hashlib
from functools import cache
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from dryline.core import old_paths

__version__ = version("dryline")

old_paths.install()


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


def __getattr__(name: str) -> ModuleType:
    if name.startswith("_") or find_spec(f"{__name__}.{name}") is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
