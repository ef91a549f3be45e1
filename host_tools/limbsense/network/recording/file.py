"""A CSV file that grows by whole rows, so that it opens however its writer ends."""

import contextlib
import io
import os
from pathlib import Path

from limbharness.errors import InputError

_COPY_BYTES = 16 << 20


def _write_whole(file: io.FileIO, data: bytes) -> None:
    """If the disk fills, cut back to the last whole row."""
    start = file.tell()
    done = 0
    try:
        while done < len(data):
            done += file.write(data[done:])
    except OSError:
        with contextlib.suppress(OSError):
            file.truncate(start + data.rfind(b"\n", 0, done) + 1)
        raise


class GrowingFile:
    """When a late node adds columns, a wider copy is made a piece at a time and then takes over.

    Until it does, the old columns go on being written to the old file.
    """

    def __init__(self, path: str | Path, force: bool) -> None:
        self.path = Path(path)
        if self.path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
        self._created = not self.path.exists()
        try:
            # What --force replaces stays until there is a first row.
            self._file = io.FileIO(path, "ab" if force else "xb")
        except FileExistsError:
            raise InputError(f"{path} exists. Choose another name, or add --force.") from None
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}. Check that its folder exists."
            ) from None
        self._columns: list[str] = []
        self._wider: _WiderCopy | None = None

    def append(self, columns: list[str], text: str) -> None:
        """`columns` may have grown since the last call."""
        if not self._columns:
            if text:
                if self.path.is_file():
                    self._file.truncate(0)
                    self._file.seek(0)
                self._columns = columns
                _write_whole(self._file, (",".join(columns) + "\n" + text).encode())
            return
        if self._wider and self._wider.columns != columns:
            self._finish_copy()
        if columns != self._columns:
            self._wider = self._wider or _WiderCopy(self.path, self._columns, columns)
            self._wider.newer += text.encode()
            extra = len(columns) - len(self._columns)
            text = "".join(line.rsplit(",", extra)[0] + "\n" for line in text.splitlines())
        _write_whole(self._file, text.encode())
        if self._wider and not self._wider.copy_some():
            self._finish_copy()

    def _finish_copy(self) -> None:
        if wider := self._wider:
            while wider.copy_some():
                pass
            _write_whole(wider.file, bytes(wider.newer))
            wider.close()
            self._file.close()
            os.replace(wider.path, self.path.resolve())
            self._file = io.FileIO(self.path, "ab")
            self._columns, self._wider = wider.columns, None

    def close(self, failed: bool = False) -> None:
        try:
            if not failed:
                self._finish_copy()
        finally:
            if self._wider:
                self._wider.close()
                self._wider.path.unlink(missing_ok=True)
            if not self._file.closed:
                with contextlib.suppress(OSError):  # Not every kind of file can be synced.
                    os.fsync(self._file.fileno())
                self._file.close()
            if self._created and not self._columns:
                self.path.unlink(missing_ok=True)


class _WiderCopy:
    def __init__(self, path: Path, old: list[str], columns: list[str]) -> None:
        path = path.resolve()
        self.columns = columns
        self.path = path.with_name(f".{path.name}.wider")
        self.file = io.FileIO(self.path, "wb")
        self.newer = bytearray()
        self._ending = b"," * (len(columns) - len(old)) + b"\n"
        self._old = path.open("rb")
        self._left = path.stat().st_size - len(self._old.readline())
        self._header = (",".join(columns) + "\n").encode()

    def copy_some(self) -> bool:
        """True while there is more."""
        piece = self._old.read(min(self._left, _COPY_BYTES))
        self._left -= len(piece)
        _write_whole(self.file, self._header + piece.replace(b"\n", self._ending))
        self._header = b""
        return bool(self._left and piece)

    def close(self) -> None:
        self._old.close()
        self.file.close()
