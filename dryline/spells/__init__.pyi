from .model import SpellModel as SpellModel
from .model import extreme_spells as extreme_spells
from .model import fit_spells as fit_spells
from .report import spell_report as spell_report
