"""Text files, as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from swarm.errors import MissionError

MAX_BYTES = 2_000_000

# UTF-32 comes first, because its little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise MissionError(f"{path}: {error.strerror}.") from None
    except ValueError:
        raise MissionError(f"{str(path)!r} cannot be the name of a file.") from None
    if len(raw) > MAX_BYTES:
        raise MissionError(f"{path}: over {MAX_BYTES // 10**6} MB, which is the limit.")
    try:
        return raw.decode(_encoding(raw)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise MissionError(f"{path}:{line}: this is not UTF-8 text. Save it as UTF-8.") from None


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside most letters.
    for encoding, high_bytes in (("utf-16-le", raw[1::2]), ("utf-16-be", raw[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8"
