"""What the reader has to tell the user."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """Notes and warnings. A fault that recurs is told once, with a count."""

    _messages: dict[tuple[bool, str], tuple[str, int]] = field(default_factory=dict)

    def note(self, message: str, kind: str | None = None, count: int = 1) -> None:
        self._add((False, kind or message), message, count)

    def warn(self, message: str, kind: str | None = None, count: int = 1) -> None:
        self._add((True, kind or message), message, count)

    def _add(self, key: tuple[bool, str], message: str, count: int) -> None:
        first, earlier = self._messages.get(key, (message, 0))
        self._messages[key] = (first, earlier + count)

    def _told(self, warnings: bool) -> list[str]:
        return [
            message if count == 1 else f"{message} ({count - 1:,} more like it.)"
            for (is_warning, _), (message, count) in self._messages.items()
            if is_warning == warnings
        ]

    @property
    def notes(self) -> list[str]:
        return self._told(warnings=False)

    @property
    def warnings(self) -> list[str]:
        return self._told(warnings=True)


def quoted(text: str) -> str:
    """A file's text in a message: short, and with no control codes for the terminal to obey."""
    shown = "".join(c if c.isprintable() else " " for c in text.strip()[:41])
    return f"'{shown[:37]}...'" if len(shown) > 40 else f"'{shown}'"
