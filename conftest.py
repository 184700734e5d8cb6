"""Lets `colcon test` pass with only what rosdep provides: what needs more is skipped, visibly.

pip installs both libraries with the package, so there nothing is ever skipped this way.
"""

import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

_LIBRARIES = {"rosbags": "rosbags", "pywt": "PyWavelets"}
_ABSENT = {module: name for module, name in _LIBRARIES.items() if not find_spec(module)}

collect_ignore = ["test/offline"] if "rosbags" in _ABSENT else []

# colcon tests in the source folder, which would hide the compiled package that it installed.
_UNDER_COLCON = "--junit-prefix=gyro_denoise" in os.environ.get("PYTEST_ADDOPTS", "")
if _UNDER_COLCON:
    sys.path.sort(key=lambda folder: Path(folder).resolve() == Path(__file__).resolve().parent)


@pytest.fixture(autouse=_UNDER_COLCON, scope="session")
def _hide_the_source_from_child_processes(tmp_path_factory):
    os.chdir(tmp_path_factory.mktemp("cwd"))


def _skip_for_absent_library(report):
    for module, name in _ABSENT.items() if report.failed else ():
        if re.search(f"^E .*(needs {name}|No module named '{module}')", report.longreprtext, re.M):
            report.outcome, report.longrepr = "skipped", (report.fspath, 0, f"needs {name}")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    _skip_for_absent_library((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    _skip_for_absent_library((yield).get_result())


def pytest_terminal_summary(terminalreporter):
    from gyro_denoise.kernel import COMPILED

    terminalreporter.write_line(f"gyro_denoise ran {'compiled' if COMPILED else 'interpreted'}")
    for folder in collect_ignore:
        terminalreporter.write_line(f"SKIPPED {folder}: needs rosbags")
