"""Samples never wait for the compiler. How long they do take is measured in benchmarks/node.py."""

import contextlib
import os
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from signals import noise

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.kernel import COMPILED

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(not COMPILED, reason="needs numba")

WARN, ERROR = 1, 2
NODE_THAT_MUST_NOT_COMPILE = """
import os, sys
from gyro_denoise.compiler import control
control.on_compile.append(lambda name: print("compiled", name, flush=True) or os._exit(3))
from gyro_denoise.ros.main import denoise_node
sys.exit(denoise_node())
"""


def with_cache(folder):
    return os.environ | {"NUMBA_CACHE_DIR": str(folder)}


@pytest.fixture
def cache_without_bias(tmp_path):
    """A copy of the cache from which the bias stage's own kernels are missing."""
    from gyro_denoise.compiler import cache
    from gyro_denoise.stream.settings import Settings
    from gyro_denoise.stream.warm_up import warm_up

    warm_up(Settings("auto", {"remove_bias": True}))
    copy = tmp_path / "cache" / f"gyro_denoise_{cache.digest(str(Path(gd.__file__).parent))}"
    shutil.copytree(cache.writable_folder(), copy, ignore=shutil.ignore_patterns("*.bias.*.nbc"))
    return with_cache(tmp_path / "cache")


def compiler_of(rig, other_than=None):
    def children():
        return [one for one in psutil.Process(rig.process.pid).children() if one != other_than]

    rig.wait(children, "the compiler's process")
    return children()[0]


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda s: s.name)
@pytest.mark.slow(but="SIGINT")
def test_samples_pass_while_compiling_and_the_compiler_ends_with_the_node(start, tmp_path, number):
    rig = start("denoise_node", env=with_cache(tmp_path), gyro_unit="deg/s")
    rig.wait(lambda: "passing through until compiled" in rig.log)
    compiler = compiler_of(rig)
    compiler.suspend()  # However fast it is, it has not finished.
    assert compiler.nice() == psutil.Process(rig.process.pid).nice()  # Or a busy robot starves it.
    assert os.sched_getscheduler(compiler.pid) == os.SCHED_BATCH
    driver, gyro = rig.publisher("imu/data_raw"), noise(50)
    for message in wire.encode(wire.stamps_ns(50, 100.0), gyro):
        driver.publish(message)
    rig.wait(lambda: len(rig.outputs) == 50)
    assert np.allclose(wire.rates(rig.outputs), np.radians(gyro), rtol=1e-12, atol=0)
    assert "gyro-denoise compile" in rig.status("passing samples through", WARN).message
    assert "2 entries" in rig.set("initial_bias_rad_s", [0.1, 0.2]).reason
    assert " is ready: " not in rig.log

    compiler.resume()
    rig.process.send_signal(number)
    rig.exit_status()
    for _ in range(100):
        rig.idle(0.0 if has_ended(compiler) else 0.1)
    assert has_ended(compiler) and not list(tmp_path.rglob("*.auto.*.nbc"))


@pytest.mark.slow
def test_when_the_compiler_keeps_dying_the_filter_runs_interpreted(start, tmp_path):
    rig = start("denoise_node", env=with_cache(tmp_path))
    first = compiler_of(rig)
    first.kill()
    compiler_of(rig, other_than=first).kill()
    gyro = noise(600)
    out = wire.rates(rig.send(wire.encode(wire.stamps_ns(600, 100.0), gyro)))
    assert out[-200:].std() < 0.5 * gyro.std()
    assert "signal 9" in rig.status("running interpreted", WARN).message


@pytest.mark.slow
def test_a_broken_numba_is_named_and_the_filter_runs(start, tmp_path):
    (tmp_path / "numba.py").write_text("raise AttributeError('coverage has no types')")
    rig = start(
        "denoise_node", env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    )
    rig.status("coverage has no types", WARN)
    assert " is ready: " in rig.log


@pytest.mark.slow
def test_a_change_that_cannot_be_compiled_is_reported_and_can_be_tried_again(
    start, cache_without_bias
):
    rig = start("denoise_node", python=NODE_THAT_MUST_NOT_COMPILE, env=cache_without_bias)
    assert rig.set("remove_bias", True).successful
    first = compiler_of(rig)
    first.suspend()
    rig.status("compiling for remove_bias=True", WARN)
    first.kill()
    compiler_of(rig, other_than=first).kill()
    rig.status("the earlier settings still apply", ERROR)
    assert rig.set("remove_bias", True).successful
    rig.wait(lambda: "compil" not in rig.status().message)
    gyro = noise(3000) + 0.01
    out = wire.rates(rig.send(wire.encode(wire.stamps_ns(3000, 100.0), gyro)))
    assert abs(out[-500:].mean()) < 0.002


@pytest.mark.long
def test_with_no_writable_cache_and_changes_at_any_time_nothing_is_lost(ros, tmp_path):
    from benchmarks.stream_through import Stream
    from gyro_denoise.ros.processes import running

    # A file in the place of each folder: that stops root too.
    package = tmp_path / "gyro_denoise"
    shutil.copytree(Path(gd.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__pycache__").touch()
    env = with_cache(package / "__pycache__") | {"XDG_CACHE_HOME": str(package / "__pycache__")}
    command = [sys.executable, "-c", NODE_THAT_MUST_NOT_COMPILE, "--ros-args", "-r", "__ns:=/cold"]
    stream = Stream("/cold", noise(5000) + 0.01, 100.0)
    with (
        contextlib.closing(stream),
        running(command, env=env, cwd=tmp_path, stdout=subprocess.DEVNULL) as node,
        stream.flowing(),
    ):
        stream.wait(lambda: stream.outputs and stream.statuses)
        stream.set({"remove_bias": True, "bias_wait_s": 2.0})
        stream.wait_until_compiled()
        stream.set({"spike_guard": True, "notch_hz": [30.0], "tracking_notches": 1})
        stream.wait_until_compiled()
        stream.run_for(5.0)
        assert node.poll() is None
    assert "no cache folder is writable" in stream.statuses[0].message
    raw, out = stream.rates()
    assert stream.lost == 0 and np.array_equal(out[:10], raw[:10])
    assert abs(out[-100:].mean()) < 0.003 and out[-100:].std() < 0.5 * raw.std()
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.long
def test_a_recording_from_a_cold_cache_with_remove_bias_switched_on_midway(ros, tmp_path):
    main_job = runpy.run_path(str(Path(__file__).parents[2] / ".ci" / "main_job.py"))
    command = [sys.executable, "-c", NODE_THAT_MUST_NOT_COMPILE]
    main_job["from_a_cold_cache"](command, with_cache(tmp_path))
