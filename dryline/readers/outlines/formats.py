"""Which files hold shapes, and copies of them that are safe to give to GDAL."""

import json
import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from dryline.core.text_files import read_text, unicode_encoding
from dryline.errors import DrylineWarning, InputError
from dryline.readers.files import File, identify, unpack
from dryline.readers.outlines.kml import kml_as_geojson

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def holds_regions(path: Path) -> bool:
    """Whether a file looks like one of the formats for regions."""
    kind = None if path.is_dir() else identify(path, str(path)).kind
    if kind == "zip" and zipfile.is_zipfile(path):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return any(
                n.lower().endswith((".shp", ".gpkg", ".geojson", ".kml"))
                for n in archive.namelist()
            )
    if kind == "raster" and _format(path) == ".gpkg":
        return _has_features(path)
    return kind is not None and _format(path) is not None


def _has_features(geopackage: Path) -> bool:
    """False only where it plainly holds rasters alone."""
    address = f"{geopackage.resolve().as_uri()}?immutable=1"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        kinds = {kind for (kind,) in database.execute("SELECT data_type FROM gpkg_contents")}
        return "features" in kinds or not kinds
    return True


def _format(path: Path) -> str | None:
    with path.open("rb") as stream:
        head = stream.read(2000)
    text = head.decode(unicode_encoding(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")
    if head.startswith(b"SQLite format 3"):
        return ".gpkg"
    if re.match(r"(?is)(?=<).*<(\w+:)?kml\b", text):
        return ".kml"
    if head.startswith(b"\0\0\x27\x0a"):
        return ".shp"
    return ".geojson" if text.startswith("{") else None


def vector_sources(path: Path, stack: ExitStack) -> list[Path]:
    """Only these three formats reach GDAL: others can point it at further files or servers."""
    files = unpack(identify(path, str(path)), stack)
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dryline-")))
    sources = []
    for number, file in enumerate(files):
        suffix = _format(file.path)
        stem = re.sub(r"[^\w-]", "_", Path(file.label).stem)[:80]
        target = folder / str(number) / f"{stem}{suffix}"
        target.parent.mkdir()
        if suffix == ".gpkg":
            sources.append(shutil.copyfile(file.path, target))
        elif suffix == ".shp" and file.label.lower().endswith(".shp"):
            sources.append(file.path if file.path == path else _gather(file, files, target))
        elif suffix == ".geojson":
            target.write_text(_json_text(file), "utf-8")
            sources.append(target)
        elif suffix == ".kml":
            sources.append(target.with_suffix(".geojson"))
            sources[-1].write_text(json.dumps(kml_as_geojson(file.label, _text(file))), "utf-8")
    if not sources:
        raise InputError(f"{path} is not GeoJSON, a GeoPackage, KML or a zipped shapefile.")
    return sources


def _gather(shapefile: File, files: list[File], target: Path) -> Path:
    for file in files:
        for suffix in _SHAPEFILE_PARTS:
            if file.label.lower() == shapefile.label.lower()[:-4] + suffix:
                shutil.copyfile(file.path, target.with_suffix(suffix))
    return target.with_suffix(".shp")


def _text(file: File) -> str:
    text = read_text(file.path, file.label)
    if text.guessed_from:
        message = f"{file.label} is not UTF-8 and is read as Windows-1252. Check the names."
        warnings.warn(message, DrylineWarning, stacklevel=2)
    return text.content


def _json_text(file: File) -> str:
    try:
        document = json.loads(_text(file))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.label} is not sound JSON ({error}). Export it again.") from None
    return json.dumps(_without_links(document))


def _without_links(node: object) -> object:
    """Old GeoJSON may give its coordinate system as an address, which GDAL would fetch."""
    if isinstance(node, list) and node and isinstance(node[0], dict):
        return [_without_links(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        key: _without_links(value)
        for key, value in node.items()
        if key.lower() != "crs" or not re.search(r"(?i)'(href|url)'", str(value))
    }
