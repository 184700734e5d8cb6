"""The entry point. Exit status: 0 done, 1 bad input, 2 bad usage."""

import argparse
import atexit
import gc
import importlib
import importlib.util
import io
import os
import shlex
import signal
import sqlite3
import sys
import sysconfig
import threading
import warnings
from collections.abc import Sequence
from typing import NoReturn

from gyro_denoise import __version__
from gyro_denoise.cli.console import tell, warn
from gyro_denoise.errors import InputError

COMMANDS = {
    "filter": "Run a filter over a recording, as a node would, and write CSV or a ROS 2 bag.",
    "allan": "Measure a sensor's noise: the Allan deviation and its five terms.",
    "compare": "Score every filter on a recording, and say what to set.",
    "calibrate": "Measure a gyro's noise, bias, scale and axes, and write a parameter file.",
    "simulate": "Write a bag or a CSV of a simulated IMU, with its true rate.",
    "check": "Find what a node would refuse or ignore in a parameter file.",
    "compile": "Do nothing: the filters are compiled when the package is built.",
}
"""Each is a module here, with `declare(parser)` and `run(args)`."""
_PACKAGES = {"pywt": "PyWavelets", "yaml": "PyYAML", "mpl_toolkits": "matplotlib"}
"""By module, the packages that go by another name."""
_VERSIONS = {"rosbags": "rosbags>=0.11,<0.12"}
_WITH_ROSBAGS = ("apsw", "lz4", "ruamel", "zstandard")
"""Modules that come with rosbags, and that may be imported before it."""


def build_parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    """Only the command in `argv` is imported: the others would double the time to start."""
    parser = argparse.ArgumentParser(
        prog="gyro-denoise", description="Denoise and analyse gyro recordings. Needs no ROS."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in argv[:1]:
            module = importlib.import_module(f"gyro_denoise.cli.{name}")
            module.declare(command)
            command.set_defaults(run=module.run, usage_error=command.error)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    _prepare_process()
    argv = sys.argv[1:] if argv is None else argv
    try:
        with warnings.catch_warnings(record=True) as caught:  # The library's are told at the end.
            args = build_parser(argv).parse_args(argv)
            status = args.run(args)
        warn(dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning)))
        return int(status or 0)
    except InputError as error:
        tell(f"error: {error}")
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (OSError, sqlite3.OperationalError) as error:
        tell(f"error: {error}; check the path, its permissions and the free space")
    except ModuleNotFoundError as error:
        tell(f"error: {_missing(error)}")
    except KeyboardInterrupt:
        tell("interrupted; nothing was written")
        return 128 + signal.SIGINT
    return 1


def _missing(error: ModuleNotFoundError) -> str:
    module = (error.name or str(error)).partition(".")[0]
    if module in _WITH_ROSBAGS and not importlib.util.find_spec("rosbags"):
        module = "rosbags"
    package = _PACKAGES.get(module, module)
    problem = f"this command needs the Python package {package}"
    is_locked = os.path.exists(os.path.join(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED"))
    wanted = _VERSIONS.get(package, package)
    numpy = sys.modules.get("numpy")  # ROS needs the version that it has, so pip must keep it.
    kept = [f"numpy=={numpy.__version__}"] if numpy else []
    command = shlex.join([sys.executable, "-m", "pip", "install", wanted, *kept])
    if is_locked and sys.prefix == sys.base_prefix:
        command = f"PIP_BREAK_SYSTEM_PACKAGES=1 {command} --user"
    return f"{problem}; install it with: {command}"


def _prepare_process() -> None:
    """Calm the collector, survive a console without Unicode, and clean up on SIGTERM."""
    gc.set_threshold(100_000)  # Millions of short-lived tuples would keep the collector busy.
    atexit.register(gc.freeze)  # Or it walks every module once more on the way out.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, _terminate)


def _terminate(number: int, _frame: object) -> NoReturn:
    raise SystemExit(128 + number)
