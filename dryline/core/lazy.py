"""Public packages load each name on first use.

So reading a model's options loads no model, and the web process never loads compiled kernels.
"""

import ast
import inspect
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def lazy_exports(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a package that imports under `if TYPE_CHECKING:`.

    Those imports are the only list of where each name lives, for type checkers and for us.
    """
    module = sys.modules[package]

    @cache
    def homes() -> dict[str, str]:
        return {
            alias.name: node.module
            for node in ast.walk(ast.parse(inspect.getsource(module)))
            if isinstance(node, ast.ImportFrom) and node.module
            for alias in node.names
        }

    def find(name: str) -> Any:
        if name in module.__all__:
            setattr(module, name, getattr(import_module(homes()[name]), name))
            return getattr(module, name)
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*vars(module), *module.__all__})
