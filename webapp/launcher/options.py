"""Command-line options that say where the pages are served."""

from argparse import ArgumentParser

from webapp.runtime.ports import LOOPBACK, port_number


def add_address_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=port_number, default=8000, help="of the pages (default 8000)"
    )
    parser.add_argument("--host", default=LOOPBACK, help=f"to listen on (default {LOOPBACK})")
