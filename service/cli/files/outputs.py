"""The one check of a file that a command is to write. It comes before the long work."""

from collections.abc import Iterable
from pathlib import Path

from dryline.errors import ConfigError


def check_output(path: Path | None, *suffixes: str, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an input, a folder, a place where no file can be, or a name of another format."""
    if path is None:
        return
    if path.exists() and any(file and file.exists() and path.samefile(file) for file in inputs):
        raise ConfigError(f"{path} is an input. Write the result to another file.")
    if path.is_dir():
        raise ConfigError(f"{path} is a folder. Name a file.")
    if path.suffix.lower() not in suffixes:
        choices = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
        raise ConfigError(f"{path}: end the name in {choices}.")
    nearest = next(folder for folder in path.absolute().parents if folder.exists())
    if not nearest.is_dir():
        raise ConfigError(f"{path} cannot be written: {nearest} is a file, not a folder.")
