from .checks import screen as screen
from .suspicion import Suspicion as Suspicion
