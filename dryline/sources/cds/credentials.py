"""Where a data store is, and the key to it."""

import os
from pathlib import Path

import cdsapi

from dryline.errors import SourceError

CDS_URL = "https://cds.climate.copernicus.eu/api"
EWDS_URL = "https://ewds.climate.copernicus.eu/api"


def credentials(dataset: str, url: str | None) -> tuple[str, str, str]:
    """The address, the key, and the name of the variable that the key belongs in."""
    rc = Path(os.environ.get("CDSAPI_RC", "~/.cdsapirc")).expanduser()
    saved = cdsapi.api.read_config(rc) if rc.is_file() else {}
    key_name, key = "CDSAPI_KEY", os.environ.get("CDSAPI_KEY") or saved.get("key", "")
    if dataset.startswith("cems-"):
        url = url or os.environ.get("EWDS_URL") or EWDS_URL
        key_name, key = "EWDS_KEY", os.environ.get("EWDS_KEY") or key
    url = (url or os.environ.get("CDSAPI_URL") or saved.get("url") or CDS_URL).rstrip("/")
    key = key.strip()
    cure = f"Copy your token from {url.removesuffix('/api')}/profile into {key_name}."
    if not key:
        raise SourceError(f"There is no CDS key. {cure}")
    if ":" in key:
        raise SourceError(f"The CDS key has the old form UID:KEY, which no longer works. {cure}")
    if not (key.isascii() and key.isprintable()):
        raise SourceError(f"The CDS key holds characters that no key has. {cure}")
    return url, key, key_name
