from .drift import supply_drift as supply_drift
from .fit import fit_supply as fit_supply
from .low_flow import low_flow_spells as low_flow_spells
from .model import SupplyModel as SupplyModel
from .readings import monthly_values as monthly_values
from .readings import system_storage as system_storage
from .report import supply_chart as supply_chart
from .report import supply_report as supply_report
