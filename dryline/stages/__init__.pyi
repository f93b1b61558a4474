from .events import read_events as read_events
from .options import Condition as Condition
from .options import DroughtPlan as DroughtPlan
from .options import Stage as Stage
from .replay import Replay as Replay
from .replay import replay_plan as replay_plan
from .scoring import Scoring as Scoring
from .scoring import Sweep as Sweep
