"""Long dry and hot spells: their catalogue and how rare they are."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.spells.model import SpellModel, extreme_spells, fit_spells
    from dryline.spells.report import spell_report

__all__ = ["SpellModel", "extreme_spells", "fit_spells", "spell_report"]

__getattr__, __dir__ = lazy_exports(__name__)
