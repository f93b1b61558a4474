"""An old version of a file, kept as its difference from a later one.

A difference is a Zstandard frame made with the later version as its dictionary, as by
`zstd --patch-from`. A source's differences lie end to end in one file.
"""

import os
from pathlib import Path

import zstandard

PACK_FILE = "differences.bin"
# Both versions are in memory at once.
LARGEST_BYTES = 256 * 2**20
# Less than a folder and a file take on disk.
_ALWAYS_WORTH_BYTES = 256


def difference(old: bytes, new: bytes) -> bytes | None:
    """What gives `old` back from `new`. None if the two have too little in common."""
    bits = max((len(old) + len(new)).bit_length(), 20)
    parameters = zstandard.ZstdCompressionParameters.from_level(
        3, window_log=bits, hash_log=min(bits, 26), chain_log=min(bits, 24), write_checksum=True
    )
    compressor = zstandard.ZstdCompressor(dict_data=_dictionary(new), compression_params=parameters)
    frame = compressor.compress(old)
    is_small = len(frame) < _ALWAYS_WORTH_BYTES or 2 * len(frame) < len(zstandard.compress(old))
    return frame if is_small and restored(frame, new) == old else None


def restored(frame: bytes, new: bytes) -> bytes:
    """Raises ValueError if either is damaged."""
    try:
        unpacker = zstandard.ZstdDecompressor(_dictionary(new), max_window_size=4 * LARGEST_BYTES)
        return unpacker.decompress(frame)
    except zstandard.ZstdError as error:
        raise ValueError(str(error)) from None


def append(folder: Path, frame: bytes) -> int:
    """Gives the frame's offset. What a crash left before it is never read."""
    with (folder / PACK_FILE).open("ab") as file:
        offset = file.tell()
        file.write(frame)
        file.flush()
        os.fsync(file.fileno())
    return offset


def frame_at(folder: Path, offset: int, size: int) -> bytes:
    with (folder / PACK_FILE).open("rb") as file:
        file.seek(offset)
        return file.read(size)


def _dictionary(content: bytes) -> zstandard.ZstdCompressionDict:
    return zstandard.ZstdCompressionDict(content, zstandard.DICT_TYPE_RAWCONTENT)
