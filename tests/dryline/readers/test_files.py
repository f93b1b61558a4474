import gzip
import io
import tempfile
import zipfile

import pytest

from dryline.errors import DrylineWarning, InputError
from dryline.readers import read

RAIN = "month,rain_mm\n2020-01,4\n"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_a_zip_writes_nowhere_but_in_a_folder_that_is_removed(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    (tmp_path / "a.zip").write_bytes(
        zipped({"../../up.csv": RAIN, str(tmp_path / "absolute.csv"): RAIN})
    )
    assert read(tmp_path / "a.zip").precipitation == 4
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "scratch"]


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        (
            "MAX_MEMBERS",
            zipped({f"{n}.csv": RAIN for n in range(101)}),
            "more than the limit of 100 files",
        ),
        ("MAX_UNPACKED_BYTES", zipped({"a.csv": RAIN * 9}), "unpacks to more than"),
        ("MAX_UNPACKED_BYTES", gzip.compress(RAIN.encode() * 9), "unpacks to more than"),
        ("MAX_TABLE_BYTES", RAIN.encode() * 9, "larger than the limit"),
        ("MAX_FILE_BYTES", b"CDF\1" * 99, "larger than the limit"),
        (None, gzip.compress(gzip.compress(gzip.compress(zipped({"a": RAIN})))), "nested too deep"),
        (None, b"\xd0\xcf\x11\xe0" + bytes(99), "workbook is damaged"),
        (None, bytes(range(256)), "is not NetCDF, GRIB"),
        (None, zipped({}), "holds no files"),
        (None, zipped({"xl/workbook.xml": "<"}), "workbook is damaged"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_refusals(tmp_path, monkeypatch, limit, content, message):
    if limit:
        monkeypatch.setattr(f"dryline.readers.files.{limit}", 100)
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=f"file.*{message}"):
        read(tmp_path / "file")


def test_a_member_that_cannot_be_read_is_named(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"a.csv": RAIN, "b.csv": "rain\n1\n2\n"}))
    with pytest.warns(DrylineWarning, match=r"a.zip/b.csv has no rows.*left out"):
        read(tmp_path / "a.zip")


def test_a_file_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match=r"nothing.csv: No such file"):
        read(tmp_path / "nothing.csv")
