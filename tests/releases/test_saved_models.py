"""A model that a release saved keeps giving its numbers, though new fits use a better method."""

from pathlib import Path

import pandas as pd
import pytest

from dryline.drought import DroughtModel, OutlookModel
from dryline.flood import FloodModel
from dryline.spells import SpellModel
from tests.releases import saved_models, saved_outlook
from tests.releases.history import RELEASES, released_files


@pytest.mark.parametrize("commit", RELEASES)
def test_flood_and_spell_models_keep_their_numbers(commit):
    folder = released_files(commit, Path(saved_models.__file__))
    models = FloodModel.load(folder / "flood"), SpellModel.load(folder / "spells")
    for name, now in saved_models.results(*models).items():
        then = pd.read_csv(folder / f"{name}.csv").select_dtypes("number")
        assert len(then), name
        pd.testing.assert_frame_equal(
            now[then.columns], then, check_dtype=False, rtol=1e-12, atol=0, obj=name
        )


@pytest.mark.parametrize("commit", RELEASES)
def test_a_drought_model_keeps_the_digest_by_which_its_outlook_knows_it(commit):
    folder = released_files(commit, Path(saved_outlook.__file__))
    outlook = OutlookModel.load(folder / "outlook")
    assert DroughtModel.load(folder / "drought").digest == outlook.drought_digest
