"""A titled table of text, which a command prints and a report shows."""

import textwrap
from typing import NamedTuple

from limbsense import console

WIDTH = 100


class Table(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]

    def print(self) -> None:
        print(f"{self.title}\n{textwrap.fill(self.note, WIDTH)}\n")
        console.print_table(self.header, self.rows)
        print()
