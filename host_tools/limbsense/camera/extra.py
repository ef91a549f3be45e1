"""The packages that only video needs."""

from importlib.util import find_spec

from limbharness.errors import InputError


def video_available() -> bool:
    return all(find_spec(name) for name in ("av", "cv2"))


def require_video() -> None:
    if not video_available():
        raise InputError('Video needs OpenCV and PyAV. In a clone, run: pip install ".[camera]"')
