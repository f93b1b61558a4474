"""A long table whose rows are all plain, read in one go once its head has shown the layout."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.readers.names import role
from dryline.readers.tables.layout.body import TIME_ROLES
from dryline.readers.tables.layout.cells import check_size, clean
from dryline.readers.tables.table import Coded, RawTable

_OF_DATES = b"0123456789-+/.: TZ\n"
# A small hash table stays in the processor's cache, and grows if it must.
_USUAL_DISTINCT = 4096
_LONGEST_CELL = 120
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], "<u8")


def with_all_rows(head: RawTable, text: str, first: int) -> RawTable | None:
    """The table of the text's first lines, with the rest. None if any row needs a closer look."""
    places = [places[0] for places in head.positions.values() if len(places) == 1]
    timed = [at for at, name in enumerate(head.names) if role(name) in TIME_ROLES]
    if places != list(range(1, len(head.names) + 1)) or not timed or not text.endswith("\n"):
        return None
    start = 0
    for _ in range(first):
        start = text.index("\n", start) + 1
    content = text[start:].encode("utf-8", "replace")
    if b'"' in content or b"\0" in content:
        return None
    letters = np.frombuffer(content, np.uint8)
    line_ends = letters == ord("\n")
    lines = int(np.count_nonzero(line_ends))
    check_size(head.file, lines + first, len(places), len(text))
    ends = np.flatnonzero(line_ends | (letters == ord(head.delimiter)))
    if (
        len(ends) != lines * len(places)
        or not line_ends[ends[len(places) - 1 :: len(places)]].all()
    ):
        return None
    lengths = np.diff(ends, prepend=-1) - 1
    if lengths.max() > _LONGEST_CELL:
        return None
    content += bytes(_LONGEST_CELL + 8)
    columns = []
    for at in range(len(places)):
        sizes = np.ascontiguousarray(lengths[at :: len(places)])
        columns.append(_coded(content, ends[at :: len(places)] - sizes, sizes))
    for at, (cells, shown) in enumerate(zip(columns, head.columns, strict=True)):
        assert cells.known
        distinct = "\n" + "\n".join(cells.known[1]) + "\n"
        # A blank or a word among the dates may be a total, a note or another header.
        undated = at in timed and (
            "\n\n" in distinct or distinct.encode().translate(None, _OF_DATES)
        )
        if undated or "#" in distinct or not np.array_equal(cells[: len(shown)], shown):
            return None
    return replace(head, columns=list(columns), lines=np.arange(first + 1, first + lines + 1))


def _coded(content: bytes, starts: np.ndarray, sizes: np.ndarray) -> Coded:
    """Cells are told apart as numbers, eight bytes at a time. Only distinct ones become text."""
    eights = np.ndarray(len(content) - 7, "<u8", content, strides=(1,))
    pieces = [
        eights[starts + skip] & _FIRST_BYTES[np.clip(sizes - skip, 0, 8)]
        for skip in range(0, max(sizes.max(), 1), 8)
    ]
    codes = np.arange(len(starts)) if _always_rise(pieces) else _codes(pieces)
    examples = np.empty(codes.max() + 1, np.int64)
    examples[codes] = np.arange(len(codes))
    ends = np.full(len(examples), ord("\n"), "<u8")
    padded = np.column_stack([*(piece[examples] for piece in pieces), ends])
    joined = padded.tobytes().translate(None, b"\0").decode()
    distinct = np.array(joined.split("\n")[:-1], object)
    spaced = any(mark in f"\n{joined}" for mark in ("\n ", " \n", "\t", "=", "'"))
    if spaced or not joined.isascii():
        merged, distinct = pd.factorize(np.array([clean(cell) for cell in distinct], object))
        codes = merged[codes]
    return Coded.of(codes, distinct)


def _always_rise(pieces: list[np.ndarray]) -> bool:
    """Whether each cell sorts after the one above, as one station's times do."""
    rising = np.zeros(len(pieces[0]) - 1, bool)
    for piece in reversed(pieces):
        order = piece.byteswap()
        rising = (order[1:] > order[:-1]) | (rising & (order[1:] == order[:-1]))
    return bool(rising.all())


def _codes(pieces: list[np.ndarray]) -> np.ndarray:
    codes = pd.factorize(pieces[0], size_hint=_USUAL_DISTINCT)[0]
    for piece in pieces[1:]:
        own, found = pd.factorize(piece, size_hint=_USUAL_DISTINCT)
        codes = pd.factorize(codes * len(found) + own, size_hint=_USUAL_DISTINCT)[0]
    return codes
