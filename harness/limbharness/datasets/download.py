"""Fetching a published trial and turning it into recordings."""

import hashlib
import http.client
import tempfile
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path

from limbharness.datasets.catalogue import PublishedFile, Trial
from limbharness.datasets.originals import CONVERTERS
from limbharness.errors import InputError
from limbharness.output import write_text
from limbharness.recordings import write_table

_TIMEOUT_S = 30
_BLOCK_BYTES = 1 << 16
_AGAIN = "Run the command again; finished trials are kept."


class NotOnServer(InputError):
    """The server answers, but lacks this file. Others may still be there."""


def _download(file: PublishedFile, url: str, progress: Callable[[int], object]) -> bytes:
    content = bytearray()
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
            while len(content) <= file.size_bytes and (block := response.read(_BLOCK_BYTES)):
                content += block
                progress(len(block))
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == 404:
            raise NotOnServer(f"{url} is not there (HTTP 404).") from None
        raise InputError(f"{url} was refused (HTTP {error.code}). {_AGAIN}") from None
    except urllib.error.URLError as error:
        raise InputError(
            f"Cannot reach {url}: {error.reason}. Check the network. {_AGAIN}"
        ) from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise InputError(f"The download of {url} was cut: {error}. {_AGAIN}") from None
    if len(content) < file.size_bytes:
        raise InputError(
            f"The download of {url} was cut at {len(content):,} of {file.size_bytes:,} bytes. "
            f"{_AGAIN}"
        )
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise InputError(
            f"{url} has the wrong checksum, so it is not the published file, and is not used. "
            f"A proxy or a mirror may have changed it. {_AGAIN}"
        )
    return bytes(content)


def is_fetched(trial: Trial, root: Path) -> bool:
    return (root / f"{trial.title}.csv").is_file()


def fetch(
    trial: Trial,
    root: Path,
    mirror: str | None = None,
    progress: Callable[[int], object] = lambda count: None,
) -> None:
    """Put a trial's recordings under `root`. A mirror has the published files in one folder."""
    if mirror and not mirror.startswith(("http://", "https://")):
        raise InputError(f"The mirror '{mirror}' must start with http:// or https://.")
    with tempfile.TemporaryDirectory() as scratch:
        originals = [Path(scratch, file.name) for file in trial.files]
        for file, path in zip(trial.files, originals, strict=True):
            url = f"{mirror.rstrip('/')}/{file.name}" if mirror else file.url
            path.write_bytes(_download(file, url, progress))
        tables = CONVERTERS[trial.set_name](trial.name, originals)
    folder = root / trial.set_name
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / "CREDIT.txt", f"{trial.credit}\nConverted by limbsense.\n")
    # The trial's own file goes last, as the sign that all are there.
    for name in sorted(tables, key=lambda name: name == trial.name):
        write_table(tables[name], folder / f"{name}.csv")
