from .columns import read_columns as read_columns
from .ensembles import issue_times as issue_times
from .ensembles import read_ensemble as read_ensemble
from .options import ReadOptions as ReadOptions
from .outlines import read_regions as read_regions
from .series import period as period
from .series import read as read
from .series import read_in_parts as read_in_parts
