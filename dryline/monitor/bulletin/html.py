from dryline.documents.html import Links  # noqa: F401
from dryline.documents.svg import data_address  # noqa: F401
