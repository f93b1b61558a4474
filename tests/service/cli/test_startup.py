import subprocess
import sys

_CODE = """
import sys
from service.cli.startup import start_lean
start_lean()
import dryline.flood.fit, dryline.soil.model, dryline.spells.model, service.cli.files.run
from dryline.stats.dependence.copula import with_tau
assert abs(with_tau("gumbel", 0, 0.5).tau - 0.5) < 1e-9
slow = {"matplotlib", "networkx", "numba", "joblib", "scipy.stats", "scipy.signal"}
print(sorted(slow & set(sys.modules)))
"""


def test_the_commands_on_a_station_load_no_slow_library_that_they_do_not_use():
    done = subprocess.run([sys.executable, "-c", _CODE], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
