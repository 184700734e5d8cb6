import os
from pathlib import Path

import pytest

from benchmarks import data
from gyro_denoise.kernel import COMPILED
from gyro_denoise.ros.processes import keep_on_loopback

keep_on_loopback()  # before anything can start DDS


def is_quick(item):
    if slow := item.get_closest_marker("slow"):
        return "but" in slow.kwargs and item.callspec.id == slow.kwargs["but"]
    return not item.get_closest_marker("long")


def pytest_runtest_setup(item):
    if not COMPILED and item.get_closest_marker("heavy"):
        pytest.skip("too slow when interpreted")
    if not is_quick(item) and not os.environ.get("GYRO_DENOISE_LONG"):
        pytest.skip("a long run: set GYRO_DENOISE_LONG=1")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings; tests that need it skip without it."""
    folder = os.environ.get("GYRO_DENOISE_DATA")
    if not folder:
        pytest.skip("real recordings: set GYRO_DENOISE_DATA")
    assert Path(folder, "arrays").is_dir(), f"GYRO_DENOISE_DATA={folder} has no arrays/ folder"
    return Path(folder)


@pytest.fixture(scope="session")
def recording(data_dir):
    """Load one of `arrays/*.npz` as a dict of float64 arrays, with `rate_hz` a float."""
    return data.load
