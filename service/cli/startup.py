"""What the command's own process leaves unloaded, to start sooner."""

import os
import sys
from types import ModuleType

# These hold only pyvinecopulib's own plots and their help texts, and Dryline draws none of them.
_VINE_PLOTS = ("core._bicop_plot", "core._margin_plot", "core._vinecop_plot", "utils._pair_plots")


class _Blank(ModuleType):
    def __getattr__(self, name: str) -> str:
        if name.startswith("__"):
            raise AttributeError(name)
        return ""


def start_lean() -> None:
    """Call it before NumPy is imported."""
    # Otherwise OpenBLAS's threads spin at the start and after each product, and keep a core busy.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # The plots would load pyplot and networkx, which takes a fifth of the time of `dryline flood`.
    for module in _VINE_PLOTS:
        name = f"pyvinecopulib.{module}"
        sys.modules.setdefault(name, _Blank(name))
