from importlib import import_module

import pytest

import dryline
from dryline.core.old_paths import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_very_module_of_today(old, new):
    module = import_module(f"dryline.{old}")
    assert module is import_module(f"dryline.{new}")
    assert module.__spec__.name == f"dryline.{new}"


def test_a_moved_package_brings_its_modules_and_no_others():
    assert import_module("dryline.config.agency") is import_module("dryline.monitor.config.agency")
    assert dryline.records is import_module("dryline.core.records")
    with pytest.raises(ModuleNotFoundError, match=r"dryline\.config\.nothing"):
        import_module("dryline.config.nothing")
