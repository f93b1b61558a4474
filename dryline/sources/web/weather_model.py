"""One archive holds one of Open-Meteo's models, since return periods need an even record."""

from collections.abc import Callable
from datetime import date

from dryline.errors import SourceError
from dryline.sources.archive import Archive
from dryline.sources.notes import keep_notices
from dryline.sources.options import UrlSource
from dryline.sources.web.presets import EVEN_MODEL

# Open-Meteo's own default, which earlier releases took: ERA5, and IFS from this day on.
_MIXED, _CHANGE = "best_match", date(2017, 1, 1)
_CURE = (
    "give the source a new name, here and where it is used, and run `dryline calibrate --activate`"
)


def with_the_archives_model(
    source: UrlSource, archive: Archive, key_of: Callable[[UrlSource], str], first: date
) -> UrlSource:
    """The source as it must be asked, so that new days are of the same model as the old."""
    stated = source.parameters.get("models")
    held = archive.state.get("model")
    if held is None and archive.state.get("spans"):
        held = stated if stated and key_of(source) in archive.state["spans"] else _MIXED
    elif not archive.entries and held != _MIXED:
        held = stated or EVEN_MODEL
    if stated and stated != held:
        raise SourceError(
            f"Its record is of the model {held}, to which {stated} must not be added. "
            f"Undo the change of `models`, or {_CURE}."
        )
    archive.state["model"] = held
    notice = (
        f"Open-Meteo changes its model in {_CHANGE.year}, within this record, which can distort "
        f"return periods and trends. For ERA5 throughout, {_CURE}."
    )
    is_uneven = held == _MIXED and not stated and first < _CHANGE
    keep_notices(archive.folder, "model", [notice] if is_uneven else [])
    asked = "" if held == _MIXED and not stated else held
    return source.model_copy(update={"parameters": source.parameters | {"models": asked}})
