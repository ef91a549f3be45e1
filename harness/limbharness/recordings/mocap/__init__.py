"""Joint angles from motion capture."""

import re
from pathlib import Path

ANGLE_NAME = re.compile(
    r"(?:hip|knee|ankle)_[lr]_(?:flexion|adduction|rotation)|pelvis_(?:tilt|obliquity|rotation)"
)


def is_mocap(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith((".c3d", ".mot", ".sto"))
