"""Long dry and hot spells: their catalogue and how rare they are."""

from dryline.spells.model import SpellModel, extreme_spells, fit_spells

__all__ = ["SpellModel", "extreme_spells", "fit_spells"]
