"""A monitor's calibration: an immutable folder of frozen models, named by their content.

calibrations/active.json            which one is in force
calibrations/<id>/calibration.json  the `Manifest`; the id is a hash of it
calibrations/<id>/made.json         when, by which code and from which files it was first made
calibrations/<id>/models/<digest>/  one frozen model each
"""

import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationError

from dryline.core.records import Record
from dryline.errors import CalibrationError
from dryline.monitor.products.catalogue import PRODUCTS
from dryline.sources.archive import write_json

if TYPE_CHECKING:  # it loads xarray, which an update with nothing to do goes without
    from dryline.core.frozen import Frozen

FORMAT = 1
FOLDER = "calibrations"


class BlockEntry(Record):
    sites: list[str]
    # Digests by product, in the order in which they are applied.
    models: dict[str, str]


class UsualRange(Record):
    """Where nine in ten of the values lay that a model was fitted on."""

    name: str
    first: date
    last: date
    count: int
    low: float
    high: float


class SourceEntry(Record):
    """A monthly source: what its data were like, and the models of its sites."""

    attributes: dict[str, Any]
    variables: list[str]
    first_month: date
    observations_sha256: str
    # By product: {name, long_name, title_id, units, kind} of each result.
    fields: dict[str, list[dict[str, str]]]
    blocks: list[BlockEntry]
    ranges: tuple[UsualRange, ...] = ()

    @property
    def sites(self) -> list[str]:
        """In the order of the blocks."""
        return [site for block in self.blocks for site in block.sites]


class StationEntry(Record):
    product: str
    id: str
    feeds: dict[str, dict[str, Any]]
    # The sites of its sources that each feed stood for.
    sites: dict[str, list[str]]
    observations_sha256: str
    model: str
    ranges: tuple[UsualRange, ...] = ()


class JoinEntry(Record):
    source: str
    history: str
    step: Literal["monthly", "daily"]
    model: str


class DerivedEntry(Record):
    """A monthly source that is read through a model of other series."""

    source: str
    kind: str
    # Each as a source and its step.
    inputs: list[tuple[str, Literal["monthly", "daily"]]]
    model: str


class Manifest(Record):
    format: int = FORMAT
    reference: tuple[int, int]
    # The monthly products' sections of the config.
    settings: dict[str, dict[str, Any]]
    sources: dict[str, SourceEntry]
    stations: list[StationEntry]
    joins: list[JoinEntry]
    # What was asked for and could not be fitted, with the reason.
    unavailable: list[str]
    derived: tuple[DerivedEntry, ...] = ()

    @property
    def area_source(self) -> str | None:
        """The source whose sites regions are averaged over: the first of `[drought]`."""
        return next((name for name, own in self.sources.items() if "drought" in own.fields), None)

    def merged_gauges(self, source: str) -> list[str]:
        """The sources whose gauges correct this one."""
        merges = (own for own in self.derived if (own.source, own.kind) == (source, "merge"))
        return [name for merge in merges for name, _ in merge.inputs]

    @property
    def categories_from(self) -> str:
        """The index that sets D0-D4: "jdi", an SPI, or the product that takes its place."""
        setting = (name for name, own in self.settings.items() if own.get("sets_categories"))
        return next(setting, self.settings.get("drought", {}).get("categories_from", "jdi"))


@dataclass(frozen=True)
class Calibration:
    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @cached_property
    def manifest(self) -> Manifest:
        path = self.folder / "calibration.json"
        try:
            return _checked(path, path.read_bytes())
        except (OSError, json.JSONDecodeError, KeyError, TypeError, ValidationError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is damaged"
            raise CalibrationError(
                f"Cannot read {path}: {cause}. Restore it from a backup."
            ) from error

    def input_files(self) -> set[str]:
        """The archived files that had been read when it was first made."""
        try:
            return set(json.loads((self.folder / "made.json").read_bytes())["files"])
        except (OSError, ValueError, KeyError):
            return set()

    def model_folder(self, digest: str) -> Path:
        return self.folder / "models" / digest

    def model(self, product: str, digest: str) -> Any:
        from dryline.core.frozen import Frozen

        if product == "join":
            import_module("dryline.joins")
        else:
            PRODUCTS[product].import_model()
        return Frozen.load(self.model_folder(digest), digest=digest)

    def block_models(self, block: BlockEntry) -> dict[str, Any]:
        return {product: self.model(product, digest) for product, digest in block.models.items()}

    def activate(self) -> None:
        active = {"format": self.manifest.format, "calibration": self.id}
        write_json(self.folder.with_name("active.json"), active)


@lru_cache(maxsize=2)
def _checked(path: Path, content: bytes) -> Manifest:
    """An update asks for it at several steps, and a continent's lists 100,000 sites."""
    document = json.loads(content)
    if document["format"] > FORMAT:
        raise CalibrationError(f"{path} was made by a newer Dryline. Upgrade Dryline.")
    if _name_of(document) != path.parent.name:
        raise CalibrationError(f"{path} changed since it was made. Restore it from a backup.")
    return Manifest.model_validate(document)


def get_calibration(monitor: Path, name: str) -> Calibration:
    folder = monitor / FOLDER / name
    if not (name.isalnum() and folder.is_dir()):
        raise CalibrationError(f"{monitor / FOLDER} holds no calibration {name!r}.")
    return Calibration(folder)


def active_calibration(monitor: Path) -> Calibration | None:
    path = monitor / FOLDER / "active.json"
    if not path.exists():
        return None
    try:
        name = str(json.loads(path.read_bytes())["calibration"])
    except (ValueError, KeyError, TypeError) as error:
        raise CalibrationError(f"{path} is damaged. Run `dryline calibrate --use ID`.") from error
    return get_calibration(monitor, name)


@dataclass(frozen=True)
class Draft:
    """A calibration being written. It gets its name, and is seen, only once it is whole."""

    folder: Path

    def add(self, model: "Frozen") -> str:
        digest = model.digest
        if not (target := self.folder / "models" / digest).exists():
            model.save(target)
        return digest

    def finish(self, manifest: Manifest, made: dict[str, Any]) -> Calibration:
        document = manifest.model_dump(mode="json")
        target = self.folder.with_name(_name_of(document))
        if not target.exists():
            (self.folder / "calibration.json").write_text(json.dumps(document, indent=1))
            (self.folder / "made.json").write_text(json.dumps(made, indent=1))
            self.folder.rename(target)
        return Calibration(target)


@contextmanager
def new_draft(monitor: Path) -> Iterator[Draft]:
    folder = monitor / FOLDER / ".draft"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield Draft(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _name_of(document: dict[str, Any]) -> str:
    from dryline.core.frozen import canonical_json

    return hashlib.sha256(canonical_json(document)).hexdigest()[:16]
