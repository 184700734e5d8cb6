"""`gyro-denoise compile` has nothing to do. It stays for the Dockerfiles that call it."""

import argparse

from gyro_denoise import kernel
from gyro_denoise.cli import console
from gyro_denoise.filters import FILTERS


def declare(parser: argparse.ArgumentParser) -> None:
    unused = "has no effect"
    parser.add_argument("--filter", action="append", choices=FILTERS, metavar="NAME", help=unused)
    parser.add_argument("--any-cpu", action="store_true", help=unused)
    parser.add_argument("-q", "--quiet", action="store_true", help=unused)


def run(args: argparse.Namespace) -> None:
    console.say("There is nothing to do: the filters are compiled when the package is built.")
    if not kernel.COMPILED:
        console.warn([kernel.why_interpreted])
