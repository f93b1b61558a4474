from .feed import atom_feed as atom_feed
from .message import CAP_TYPE as CAP_TYPE
from .message import cap_message as cap_message
