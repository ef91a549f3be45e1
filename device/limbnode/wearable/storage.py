"""The node's files, as JSON. A save that is cut off leaves the old file whole."""

import json
import os

from limbnode.wearable.states import FORMAT_VERSION, HUSHED, MUTED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json


def read(folder: str, name: str) -> "Any":
    """None if the file is missing, damaged or of another version."""
    try:
        with open(folder + "/" + name) as file:
            content = json.load(file)
        return content if content["version"] == FORMAT_VERSION else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def save(folder: str, name: str, content: "Json") -> bool:
    """False if the flash is full. A rename on littlefs is atomic."""
    path = folder + "/" + name
    try:
        with open(path + ".new", "w") as file:
            json.dump(content, file)
        getattr(os, "replace", os.rename)(path + ".new", path)
    except OSError:
        return False
    return True


def keep_state(wearable: "Any") -> bool:
    muted = wearable.quiet & (MUTED | HUSHED)
    state = {"version": FORMAT_VERSION, "boots": wearable.boot_count, "muted": muted}
    return save(wearable.folder, "state.json", state)
