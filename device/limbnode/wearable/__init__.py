"""The node as a device that runs alone. Only `loop` and `echo` stay in the heap."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any


def load(name: str) -> "Any":
    """One of this package's modules. It leaves the heap when nothing refers to it any more."""
    name = "limbnode.wearable." + name
    module = __import__(name, None, None, ("",))
    forget(name)
    return module


def forget(name: str) -> None:
    if sys.implementation.name == "micropython" and name in sys.modules:
        del sys.modules[name]
        package, name = name.rsplit(".", 1)
        delattr(sys.modules[package], name)
