"""Text files as people save them, in any of the usual encodings."""

import codecs
from pathlib import Path

from limbharness.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_BYTES = bytes([*range(0, 9), *range(14, 26), *range(28, 32)])
END_OF_FILE_MARK = "\x1a"


def existing_file(path: str | Path) -> Path:
    """The path of a file that can be read more than once."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder. Give the name of a file in it.")
        if not file.exists():
            raise InputError(f"There is no file {file}. Check the name and the folder.")
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the name.") from error
    if not file.is_file():
        raise InputError(f"{file} is a pipe or a device. Save its data to a file first.")
    return file


def detect_encoding(start: bytes, path: str | Path) -> str:
    """The encoding of a file that begins with these bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # A card that lost power pads the file with zeros.
    start = start.rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.3 * len(start) and min(even, odd) < 0.02 * len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    # A few control bytes are a board's boot noise on the serial line.
    if len(start) - len(start.translate(None, _CONTROL_BYTES)) > 0.05 * len(start):
        raise InputError(f"{path} is not a text file. Export or save it as plain text or CSV.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: str | Path, limit_bytes: int) -> str:
    """A small text file, without its byte-order mark and with plain line ends."""
    try:
        with existing_file(path).open("rb") as file:
            content = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if len(content) > limit_bytes:
        raise InputError(
            f"{path} is larger than {limit_bytes:,} bytes, the limit for this kind of file. "
            "Check that it is the right one."
        )
    try:
        text = content.decode(detect_encoding(content, path))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} has bytes that are not text. Save it as UTF-8.") from error
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip(END_OF_FILE_MARK + "\0")
