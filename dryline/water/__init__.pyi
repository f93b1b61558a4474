from .advice import Advice as Advice
from .advice import advise as advise
from .model import WaterBalanceModel as WaterBalanceModel
from .model import fit_water_balance as fit_water_balance
from .model import spei as spei
from .pet import reference_pet as reference_pet
from .report import advice_report as advice_report
