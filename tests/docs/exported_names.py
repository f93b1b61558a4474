"""Run by a release: it writes down the names that each package of the library exports."""

import json
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

import dryline

if __name__ == "__main__":
    packages = [module.name for module in pkgutil.iter_modules(dryline.__path__, "dryline.")]
    names = {package: list(getattr(import_module(package), "__all__", ())) for package in packages}
    Path(sys.argv[1], "names.json").write_text(json.dumps(names))
