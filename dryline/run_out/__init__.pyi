from .answer import RunOut as RunOut
from .balance import water_balance as water_balance
from .fit import fit_run_out as fit_run_out
from .model import RunOutModel as RunOutModel
from .summary import run_out_report as run_out_report
