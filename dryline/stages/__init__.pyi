from .options import Condition as Condition
from .options import DroughtPlan as DroughtPlan
from .options import Stage as Stage
from .replay import Replay as Replay
from .replay import replay_plan as replay_plan
