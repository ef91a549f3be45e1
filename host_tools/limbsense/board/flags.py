"""The flags that the board commands share. Cheap to import."""

import argparse

CONFIG_FILE = "limbsense.toml"


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", help="such as /dev/ttyUSB0 or COM3; if not given, the one board on USB"
    )


def add_board(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--board", metavar="CHIP", help=f"esp32, esp32s3, esp32c3 or esp8266 (default: {default})"
    )
