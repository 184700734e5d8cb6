"""Every test here runs a real node in a process of its own, and talks to it over real DDS."""

import contextlib
import itertools

import pytest

_namespaces = (f"/t{number}" for number in itertools.count())


@pytest.fixture(scope="session")
def ros():
    rclpy = pytest.importorskip("rclpy")
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    yield rclpy
    rclpy.try_shutdown()


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def start(ros, stack, tmp_path):
    """`start(node, *ros_args, **params)` gives a `Rig` around that node, in a fresh namespace."""
    from rig import Rig

    return lambda *args, **params: Rig(stack, tmp_path, next(_namespaces), *args, **params)


@pytest.fixture
def params_file(tmp_path):
    """`params_file(text)` gives the path of a file with these settings."""

    def write(text, key="/**"):
        (tmp_path / "params.yaml").write_text(f"{key}:\n  ros__parameters:\n    {text}\n")
        return tmp_path / "params.yaml"

    return write
