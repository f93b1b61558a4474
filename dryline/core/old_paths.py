"""Module paths that a release made public, kept importable after their modules moved."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType

# Below `dryline`: the released path, and today's. A package's row covers its other modules.
MOVED = {
    "config": "monitor.config",
    "config.reading": "readers.options",
    "config.sources": "sources.options",
    "config.water_balance": "water.options",
    "drought.ensemble": "drought.outlooks.ensemble",
    "drought.jdi": "drought.joint_deficit.jdi",
    "drought.make_kendall_table": "drought.joint_deficit.make_kendall_table",
    "drought.outlook": "drought.outlooks.model",
    "export": "writers",
    "frozen": "core.frozen",
    "impact.function": "impact.response.function",
    "impact.regression": "impact.response.regression",
    "impact.river": "impact.predictors.river",
    "impact.sea": "impact.predictors.sea",
    "impact.tide": "impact.predictors.tide",
    "records": "core.records",
    "stats.copula": "stats.dependence.copula",
    "stats.gamma": "stats.margins.gamma",
    "stats.gev": "stats.margins.gev",
    "stats.gpd": "stats.margins.gpd",
    "stats.gringorten": "stats.margins.gringorten",
    "stats.joint": "stats.dependence.joint",
    "stats.kernel": "stats.margins.kde",
    "stats.laws": "stats.margins.laws",
    "stats.margin": "stats.margins.tailed",
    "stats.pairs": "stats.dependence.pairs",
    "stats.vine": "stats.dependence.vine",
}


def _path_today(path: str) -> str | None:
    """
    >>> _path_today("dryline.config.agency"), _path_today("dryline.flood")
    ('dryline.monitor.config.agency', None)
    """
    root, *parts = path.split(".")
    for length in range(len(parts) if root == "dryline" else 0, 0, -1):
        if moved := MOVED.get(".".join(parts[:length])):
            return ".".join([root, moved, *parts[length:]])
    return None


class _OldPaths(MetaPathFinder, Loader):
    """Gives the very module of today, so that its classes are the same under both paths."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        today = _path_today(fullname)
        if today is None or find_spec(today) is None:
            return None
        return ModuleSpec(fullname, self, origin=today)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ and module.__spec__.origin
        sys.modules[module.__name__] = import_module(module.__spec__.origin)

    def get_code(self, fullname: str) -> CodeType:
        """For `python -m`."""
        run = f"import runpy; runpy.run_module({_path_today(fullname)!r}, run_name='__main__')"
        return compile(run, fullname, "exec")


def install() -> None:
    # First in line, or Python would load a moved package's modules a second time.
    sys.meta_path.insert(0, _OldPaths())
