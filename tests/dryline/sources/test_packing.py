"""The archive grows with what is new, and gives back each file as it arrived."""

import numpy as np
import pytest

from dryline.errors import SourceError
from dryline.sources import packing

WATCHED = {"kind": "files", "paths": ["feed.csv"], "settle_seconds": 0}
ROWS = [f"{n},{v:.3f}\r\n" for n, v in enumerate(np.random.default_rng(0).random(20_000))]
CHANGES = {
    "appended": lambda n: ROWS[: 19_000 + n],
    "newest first": lambda n: ROWS[: 19_000 + n][::-1],
    "rolling": lambda n: ROWS[n : 19_000 + n],
    "corrected": lambda n: [*ROWS[: 900 * n], "0,9\r\n", *ROWS[900 * n + 1 :]],
}


def deliver(run, tmp_path, versions):
    for version in versions:
        (tmp_path / "feed.csv").write_bytes(version)
        collected = run(WATCHED)
    return collected.files


@pytest.mark.parametrize("change", CHANGES)
def test_a_changing_file_costs_its_changes(run, tmp_path, change):
    versions = [("day,rain\r\n" + "".join(CHANGES[change](n))).encode() for n in range(20)]
    files = deliver(run, tmp_path, versions)
    stored = [path for path in (tmp_path / "archive").rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in stored) < len(versions[-1]) + 20 * 600
    assert [(file.path.name, file.path.read_bytes()) for file in files] == [
        ("feed.csv", version) for version in versions
    ]
    copy = files[0].path
    del files
    assert not copy.exists()


def test_an_unrelated_version_stays_whole(run, tmp_path):
    versions = ["".join(ROWS[start : start + 5000]).encode() for start in (0, 10_000)]
    assert all(file.place.exists() for file in deliver(run, tmp_path, versions))


@pytest.mark.parametrize("damaged", [packing.PACK_FILE, "000003/feed.csv"])
def test_damage_is_told_and_never_given_out(run, tmp_path, damaged):
    files = deliver(run, tmp_path, ["".join(ROWS[: 900 + n]).encode() for n in range(3)])
    path = tmp_path / "archive/source" / damaged
    path.write_bytes(path.read_bytes()[:12] + b"??" + path.read_bytes()[14:])
    assert not files[0].is_intact()
    with pytest.raises(SourceError, match=r"000001/feed\.csv is missing or damaged"):
        files[0].content()
