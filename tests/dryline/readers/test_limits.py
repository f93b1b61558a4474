"""Small files that claim to be huge are refused before the memory is asked for."""

import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import zipfile

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest

from dryline.errors import InputError
from dryline.readers import files, read

ROWS = [("date", "rain_mm"), ("2024-01-01", 1), ("2024-01-02", 2)]
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def ods(path, gap=90_000, columns=1000, last="x"):
    def cell(value):
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'  # noqa: E501

    def row(cells, repeated=1):
        return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}</table:table-row>'

    blank = f'<table:table-cell table:number-columns-repeated="{columns}"/>'
    rows = [row("".join(map(cell, values))) for values in ROWS]
    rows += [row(blank, gap), row(blank + (cell(last) if last else ""))]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {SPACES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Rain">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def xlsx(path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active.cell(90_000, 1000, "x")
    book.save(path)


def csv(path):
    path.write_text("date,rain_mm\n2024-01-01,1\n" + "\n" * 90_000 + "," * 1000 + "x\n")


def netcdf(path, times=2_000_000_000, side=2):
    with netCDF4.Dataset(path, "w") as data:
        for name, size in ("time", times), ("lat", side), ("lon", side):
            data.createDimension(name, size)
            data.createVariable(name, "f8", [name], zlib=True)
        data["time"].units = "days since 2000-01-01"
        data.createVariable("pr", "f4", ["time", "lat", "lon"], zlib=True).units = "mm"


def wide_netcdf(path):
    netcdf(path, 2, 60_000)


def geotiff(path):
    import rasterio

    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.002, 0, 0, 0, -0.002, 10)}
    size = {"width": 2000, "height": 2000, "count": 600, "dtype": "float32"}
    rasterio.open(path, "w", "GTiff", **size, **place, sparse_ok=True, tiled=True).close()


def grib(path):
    import eccodes

    message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    for key, value in ("Ni", 40_000), ("Nj", 40_000), ("numberOfDataPoints", 1_600_000_000):
        eccodes.codes_set(message, key, value)
    path.write_bytes(eccodes.codes_get_message(message))


def far_dates(path):
    days = ["2024-01-01", "2024-01-02", "2024-01-03", "2399-01-04"]
    rows = [f"{day},s{station},1" for station in range(400) for day in days]
    path.write_text("\n".join(["date,station,rain_mm", *rows, ""]))


def early_date(path):
    days = ["1624-01-01", *pd.date_range("2024-01-02", periods=30).strftime("%F")]
    path.write_text("date,rain_mm\n" + "".join(f"{day},1\n" for day in days))


CASES = {
    ods: "row 90,004 and column 1,001, over the limit",
    xlsx: "row 90,000 and column 1,000, over the limit",
    csv: "over the limit",
    netcdf: "declares",
    wide_netcdf: "declares",
    geotiff: "declares",
    grib: "1,600,000,000 cells",
    far_dates: "mistyped year",
    early_date: "1624-01-01 lies over 100 years before",
}
UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))
from dryline.errors import InputError
from dryline.readers import read
for path in sys.argv[1:]:
    try:
        read(path)
    except InputError as error:
        print(error)
# Not ru_maxrss, which starts at the size of the process that started this one.
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1000)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_each_is_refused_with_its_limit_in_little_memory(tmp_path):
    for write in CASES:
        write(tmp_path / write.__name__)
    paths = [tmp_path / write.__name__ for write in CASES]
    done = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *paths], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    *said, megabytes = done.stdout.splitlines()
    for path, cause, line in zip(paths, CASES.values(), said, strict=True):
        assert str(path) in line
        assert cause in line
    assert int(megabytes) < 1000


def test_a_sheet_that_is_only_formatted_far_out_is_read(tmp_path):
    ods(tmp_path / "rain.ods", gap=1_048_000, columns=16_000, last="")
    np.testing.assert_equal(read(tmp_path / "rain.ods")["precipitation"].values, [[1], [2]])


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("rain.csv", content)
    return packed.getvalue()


def tarred(content):
    entry = tarfile.TarInfo("rain.csv")
    entry.size = len(content)
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, zipped, tarred])
def test_a_table_that_unpacks_a_hundredfold_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(files, "FREE_TABLE_BYTES", 10**6)
    (tmp_path / "rain").write_bytes(pack(b"date,rain_mm\n" + b"2024-01-01,1\n" * 300_000))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(tmp_path / "rain")
