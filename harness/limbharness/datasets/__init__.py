"""Public recordings: where they are kept, and how they are fetched."""

import os
from pathlib import Path

import platformdirs

_CHECKOUT = Path(__file__).resolve().parents[3]


def cache_folder() -> Path:
    """Where `limbsense data` puts the sets."""
    return Path(
        os.environ.get("LIMBSENSE_DATA") or platformdirs.user_cache_path("limbsense") / "data"
    )


def locate(name: str) -> Path | None:
    """The folder of a public set, or None if this computer does not have it."""
    roots = [cache_folder()]
    if not os.environ.get("LIMBSENSE_DATA"):
        roots.insert(0, _CHECKOUT.parent / "shared" / "data")
    return next((root / name for root in roots if (root / name).is_dir()), None)
