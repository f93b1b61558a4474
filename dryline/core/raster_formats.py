"""The rasters that are given to GDAL: those that hold their own values, and name no other file."""

import re
from collections.abc import Collection

# GDAL's drivers, by how a file begins.
_SIGNED = {
    rb"II[*+]\0|MM\0[*+]": "GTiff",
    rb"(?i)\s*(ncols|nrows)\s+\d+\s": "AAIGrid",
    rb"(?i)\s*north:\s*\S+\s+south:": "GRASSASCIIGrid",
    rb"EHFA_HEADER_TAG": "HFA",
    rb"DSAA\s": "GSAG",
    rb"DSBB": "GSBG",
    rb"DSRB": "GS7BG",
    rb"RUU CROSS SYSTEM MAP FORMAT": "PCRaster",
    rb"\0\0\0\x0cjP  |\xffO\xffQ": "JP2OpenJPEG",
    rb"(?s)SQLite format 3\0.{52}GP": "GPKG",
    rb"binterr1": "BT",
    rb"HGPC1": "NWT_GRD",
    rb"(?s)(![^\n]*\n)*@[^\n]*,\s*GRID\s*,": "ZMap",
}
# Bare numbers, by their ending: that of the header beside them, and the drivers to try.
_WITH_HEADER = {
    **dict.fromkeys(
        (".bil", ".bip", ".bsq", ".flt", ".bin", ".dat", ".img", ".raw", ".envi", ""),
        (".hdr", ("ENVI", "EHdr", "GenBin")),
    ),
    ".sdat": (".sgrd", ("SAGA",)),
    ".rst": (".rdc", ("RST",)),
    ".gri": (".grd", ("RRASTER",)),
    ".png": (".pgw", ("PNG",)),
}
RASTER_ENDINGS = (*_WITH_HEADER, ".asc", ".tif", ".tiff", ".jp2")
# What places and describes a raster. Masks and overviews are rasters of any kind, so they stay out.
SIDECARS = (".hdr", ".sgrd", ".rdc", ".grd", ".prj", ".stx", ".aux.xml", ".wld", ".tfw", ".blw",
            ".pgw", ".j2w")  # fmt: skip
# What else comes with it, and holds no data.
BY_PRODUCTS = (".xml", ".ovr", ".msk", ".clr", ".mgrd", ".info.txt", ".stn.csv")
_POINTER = re.compile(rb"<(VRTDataset|GDAL_WM\w+|WCS_GDAL|GDALTileIndexDataset|MRF_META)\b")


def split_ending(name: str) -> tuple[str, str]:
    """
    >>> split_ending("v2.0/Rain.BIL"), split_ending("v2.0/rain")
    (('v2.0/Rain', '.bil'), ('v2.0/rain', ''))
    """
    match = re.search(r"\.[A-Za-z]\w*$", name)
    return (name[: match.start()], match[0].lower()) if match else (name, "")


def signed_driver(head: bytes) -> str | None:
    return next((driver for mark, driver in _SIGNED.items() if re.match(mark, head)), None)


def drivers_for(name: str, head: bytes, sidecars: Collection[str]) -> tuple[str, ...]:
    """No driver means that this is no raster. `sidecars` are the endings of those it has."""
    if points_elsewhere(head):
        return ()
    if driver := signed_driver(head.removeprefix(b"\xef\xbb\xbf")):
        return (driver,)
    header, drivers = _WITH_HEADER.get(split_ending(name)[1], ("", ()))
    return drivers if header in sidecars else ()


def needed_header(name: str) -> str | None:
    """The ending of the header, where a name leaves no doubt that the file needs one."""
    ending = split_ending(name)[1]
    is_sure = ending in (".bil", ".bip", ".bsq", ".flt", ".sdat", ".gri")
    return _WITH_HEADER[ending][0] if is_sure else None


def points_elsewhere(head: bytes) -> bool:
    return head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and bool(_POINTER.search(head))
