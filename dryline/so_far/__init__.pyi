from .chart import month_chart as month_chart
from .model import SoFarModel as SoFarModel
from .model import fit_so_far as fit_so_far
from .month import OpenMonth as OpenMonth
from .report import so_far_report as so_far_report
from .skill import Skill as Skill
