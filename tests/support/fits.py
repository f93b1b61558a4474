"""Each distinct model of the tests' monitors is fitted once in a run, by whichever worker is first.

The fits lie in the run's temporary folder, so none outlives the code that made it. A monitor that
is calibrated a second time fits afresh, so comparing the two tests calibrating itself. Commands
and the library's own functions always fit afresh.
"""

import os
import warnings
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from unittest import mock

import pytest

_SLOW_FITS = {
    "drought": "fit_drought",
    "flood": "fit_flood",
    "impact": "fit_impact",
    "outlook": "fit_outlook",
    "soil": "fit_soil",
    "spells": "fit_spells",
}
_folder = None


@pytest.fixture(scope="session", autouse=True)
def _folder_of_fits(tmp_path_factory):
    global _folder
    run = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        run = run.parent
    _folder = run / "fits"


@contextmanager
def shared_fits():
    with ExitStack() as stack:
        if _folder:
            for product, name in _SLOW_FITS.items():
                adapter = import_module(f"dryline.monitor.products.{product}.adapter")
                shared = partial(_shared, getattr(adapter, name))
                stack.enter_context(mock.patch.object(adapter, name, shared))
        yield


def _shared(fit, *data, **options):
    from joblib import Memory  # slow to import, and many tests need no monitor

    model, cautions = Memory(_folder, verbose=0).cache(_fitted)(fit, data, options)
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return model


def _fitted(fit, data, options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = fit(*data, **options)
    return model, [warning.message for warning in caught]
