import os

import pytest


def skip_or_fail(reason):
    """A fresh machine may lack PostGIS, a browser or the reference data. CI may not."""
    if os.environ.get("DRYLINE_TEST_EVERYTHING"):
        pytest.fail(reason)
    pytest.skip(reason)
