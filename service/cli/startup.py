"""What the command's own process leaves unloaded, to start sooner."""

import sys
from types import ModuleType

# These hold only pyvinecopulib's own plots and their help texts, and Dryline draws none of them.
_VINE_PLOTS = ("core._bicop_plot", "core._margin_plot", "core._vinecop_plot", "utils._pair_plots")


class _Blank(ModuleType):
    def __getattr__(self, name: str) -> str:
        if name.startswith("__"):
            raise AttributeError(name)
        return ""


def leave_out_vine_plots() -> None:
    """They would load pyplot and networkx, which takes a fifth of the time of `dryline flood`."""
    for module in _VINE_PLOTS:
        name = f"pyvinecopulib.{module}"
        sys.modules.setdefault(name, _Blank(name))
