"""A monitor's water balances: where their frozen models are, and what is made of the results.

A balance needs two results of its reservoir. With those and the model, any month's outlook can
be made again, for another saving or through a drought plan.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from dryline.core.frozen import load_part
from dryline.monitor.calibration import Calibration
from dryline.run_out.answer import RunOut
from dryline.run_out.balance import Futures
from dryline.run_out.model import RunOutModel
from dryline.run_out.outlook import Outlook

USABLE, GAIN = RESULTS = ("storage_usable", "storage_gain")
Key = TypeVar("Key")


class Balance(NamedTuple):
    model: RunOutModel
    position: int
    risk: float

    def outlook(self, month: date, history: np.ndarray, saving: float) -> Outlook:
        """`history` has `RESULTS` in the twelve months up to that one, as (month, result)."""
        model = self.model.of_sites([self.position])
        storage = history[-1, :1] + model.floor
        return model.outlook(_number(month), storage, history[:, 1:], saving=saving, risk=self.risk)


def stored_balances(calibration: Calibration, source: str) -> dict[str, Balance]:
    """By a site's id in the source. No other model is loaded, so no compiled kernel is."""
    manifest, balances = calibration.manifest, {}
    entry = manifest.sources.get(source)
    for product, fields in entry.fields.items() if entry else ():
        if entry and any(field["name"] == GAIN for field in fields):
            risk = manifest.settings[product]["risk"]
            for digest in (one.models[product] for one in entry.blocks if product in one.models):
                if model := _load(calibration.model_folder(digest), digest):
                    for position, site in enumerate(model.sites.axes["site"].tolist()):
                        balances[site] = Balance(model, position, risk)
    return balances


@lru_cache(maxsize=16)
def _load(folder: Path, digest: str) -> RunOutModel | None:
    model: RunOutModel | None = load_part(folder, "run_out", digest=digest)
    return model


class _Block:
    """The reservoirs of one model. A month's outlook is made for all of them at once."""

    def __init__(self, balances: Sequence[Balance], results: Sequence[pd.DataFrame]) -> None:
        self.model = balances[0].model.of_sites([one.position for one in balances])
        self.risk, self.first = balances[0].risk, _number(results[0].index[0])
        usable, gains = (np.stack([one[name] for one in results], axis=1) for name in RESULTS)
        self.storage = usable + self.model.floor
        self.gains = np.pad(gains, [(11, 0), (0, 0)], constant_values=np.nan)
        self.outlook = lru_cache(maxsize=4)(self._outlook)

    def _outlook(self, month: date) -> Outlook:
        row = _number(month) - self.first
        recent = self.gains[row : row + 12]
        return self.model.outlook(_number(month), self.storage[row], recent, risk=self.risk)


@dataclass(frozen=True)
class Reservoir:
    """One reservoir through a run's months."""

    _block: _Block
    _at: int

    @property
    def storage(self) -> np.ndarray:
        return self._block.storage[:, self._at]

    @property
    def model(self) -> RunOutModel:
        return self._block.model.of_sites([self._at])

    def answer(self, month: date) -> RunOut | None:
        return self._block.outlook(month).answer(self._at)

    def traces(self, month: date) -> Futures:
        return self._block.outlook(month).traces.of_site(self._at)


def reservoirs(found: Mapping[Key, tuple[Balance, pd.DataFrame]]) -> dict[Key, Reservoir]:
    """Each comes with its `RESULTS`, on the same months."""
    by_model = defaultdict(list)
    for key, (balance, _) in found.items():
        by_model[balance.model].append(key)
    made: dict[Key, Reservoir] = {}
    for keys in by_model.values():
        block = _Block([found[key][0] for key in keys], [found[key][1] for key in keys])
        made |= {key: Reservoir(block, at) for at, key in enumerate(keys)}
    return made


def _number(month: date) -> int:
    return 12 * month.year + month.month - 1
