"""`state_file` and `~/calibrate`, on real nodes."""

import contextlib
import json
import os
import signal

import numpy as np
import pytest
from signals import noise

from benchmarks import wire
from gyro_denoise.block import WARN
from gyro_denoise.ros.state_file import Sensor, StateFile
from gyro_denoise.stream.memory import Memory

Trigger = pytest.importorskip("std_srvs.srv").Trigger

BIAS, SIGMA = np.array([0.01, -0.012, 0.008]), 1e-3
WEAVE = np.outer(0.3 * np.sin(np.arange(300) / 100.0), [0.0, 0.0, 1.0])
SAVED = Memory(100.0, (SIGMA,) * 3, (SIGMA,) * 3, tuple(BIAS.tolist()))
DISK_HANGS = """
import os, sys, threading
def hang(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("imu.json"):
        print("in the middle of a save", flush=True)
        threading.Event().wait()
sys.addaudithook(hang)
"""
DISK_HAS_NO_LOCKS = """
import errno, os, sys
def refuse(event, arguments):
    if event == "fcntl.flock":
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))
sys.addaudithook(refuse)
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state" / "imu.json"


@pytest.fixture
def node(start, path):
    """Each start has a namespace of its own, so `hardware_id` says that the IMU is the same."""
    usual = {"state_file": path, "hardware_id": "imu7", "remove_bias": True}
    return lambda **params: start("denoise_node", **usual | params)


def write(path, memory=SAVED):
    with contextlib.closing(StateFile(path, Sensor("/imu", "imu7", "rad/s"))) as file:
        file.save(memory)
    return path.read_bytes()


def saved_bias(path):
    return json.loads(path.read_text())["memory"]["bias_rad_s"] if path.exists() else []


def is_saved(path, bias):
    return saved_bias(path) == pytest.approx(list(bias), abs=3e-4)


def rest(samples, bias=BIAS):
    return bias + noise(samples, sigma=SIGMA)


def feed(rig, gyro):
    """The outputs. The stamps go on from the samples sent before."""
    stamps = wire.stamps_ns(len(rig.outputs) + len(gyro), 100.0)[-len(gyro) :]
    return wire.rates(rig.send(wire.encode(stamps, gyro)))


def assert_works_from_the_first_sample(rig):
    gyro = WEAVE + rest(300)
    out = feed(rig, gyro)
    assert np.abs((out - WEAVE)[0]).max() < 4 * SIGMA < np.abs(BIAS).min()
    assert np.abs((out - WEAVE).mean(axis=0)).max() < 5e-4
    assert np.diff(out[:30, :2], axis=0).std() < 0.6 * np.diff(gyro[:30, :2], axis=0).std()


def test_what_is_learnt_is_saved_at_once_and_on_sigterm_and_serves_the_next_start(node, path):
    home = os.environ | {"HOME": str(path.parents[1])}
    first = node(state_file="~/state/imu.json", state_period_s=1e5, env=home)
    feed(first, rest(1200, BIAS + 0.001))
    first.wait(lambda: saved_bias(path), "the first save")
    feed(first, np.vstack([WEAVE + rest(300), rest(3000)]))
    assert first.call(Trigger, "calibrate").success
    feed(first, rest(300))
    assert is_saved(path, BIAS + 0.001)
    assert first.stop() == 0 and is_saved(path, BIAS)
    assert_works_from_the_first_sample(node())


@pytest.mark.slow
def test_a_node_that_is_killed_while_it_saves_restarts_on_the_file(node, path):
    before = write(path)
    victim = node(before=DISK_HANGS, state_period_s=0.1)
    feed(victim, rest(1200))
    victim.wait(lambda: "in the middle of a save" in victim.log)
    assert len(feed(victim, rest(200))) == 200  # Samples do not wait for the disk.
    assert victim.stop(signal.SIGKILL) == -signal.SIGKILL
    assert path.read_bytes() == before and list(path.parent.glob(".*.tmp"))

    heir = node(state_period_s=0.1)
    # After a kill, Fast DDS delivers nothing for seconds. A cut message never reaches the filter.
    cut = wire.encode(wire.stamps_ns(1, 100.0), rest(1))[0][:100]
    heir.wait(lambda: heir.connect().publish(cut) or "not of their type" in heir.log, "input")
    assert_works_from_the_first_sample(heir)
    for _ in range(2):  # The second save is a periodic one.
        before = path.read_bytes()
        feed(heir, rest(600))
        heir.wait(lambda before=before: path.read_bytes() != before, "a save")
    assert heir.stop() == 0 and is_saved(path, BIAS) and not list(path.parent.glob(".*.tmp"))


@pytest.mark.slow
def test_a_reset_forgets_the_saved_values_and_leaves_them_in_the_file(node, path):
    before, rig = write(path), node(state_period_s=0.1)
    assert "state_file keeps its values" in rig.call(Trigger, "reset").message
    gyro = (WEAVE + rest(300))[:40]
    assert np.array_equal(feed(rig, gyro), gyro)
    assert rig.stop() == 0 and path.read_bytes() == before


@pytest.mark.slow
def test_a_damaged_file_is_kept_and_saving_begins_once_it_is_gone(node, path):
    damaged = write(path)[:100]
    path.write_bytes(damaged)
    rig = node(state_period_s=0.1)
    assert np.abs(feed(rig, rest(1200))[-200:].mean(axis=0)).max() < 5e-4
    assert str(path) in rig.status("is damaged", WARN).message and path.read_bytes() == damaged
    path.unlink()
    rig.wait(lambda: is_saved(path, BIAS) and "state_file" not in rig.status().message)


@pytest.mark.long
def test_of_two_nodes_with_one_file_the_second_warns(node, path):
    first = node()
    feed(first, rest(1200))
    first.wait(lambda: saved_bias(path), "the first save")
    second = node()
    feed(second, rest(1500, -BIAS))
    second.status("in use by another node", WARN)
    assert second.stop() == 0 and is_saved(path, BIAS)


@pytest.mark.slow
def test_a_disk_with_no_locks_is_named_and_saving_goes_on(node, path):
    rig = node(before=DISK_HAS_NO_LOCKS)
    feed(rig, rest(1200))
    assert "No locks available" in rig.status("cannot be locked", WARN).message
    assert rig.stop() == 0 and is_saved(path, BIAS)


def test_calibrate_gives_its_reason_or_takes_the_present_rate_for_the_bias(node, path):
    rig = node(state_period_s=1e5)
    rig.connect()
    answer = rig.call(Trigger, "calibrate")
    assert not answer.success and "no samples" in answer.message

    def calibrate(gyro):
        """On a busy machine, the call may come so late that the input counts as stopped."""
        for _ in range(20):
            feed(rig, gyro)
            if "input has stopped" not in (answer := rig.call(Trigger, "calibrate")).message:
                break
        return answer

    feed(rig, rest(1200))
    answer = calibrate(rest(300) + np.sin(np.arange(300) / 10.0)[:, None])
    assert not answer.success and "has moved" in answer.message
    feed(rig, rest(600))
    assert feed(rig, rest(600, BIAS + 0.02))[-100:].mean() == pytest.approx(0.02, abs=1e-3)
    assert calibrate(rest(50, BIAS + 0.02)).success
    assert abs(feed(rig, rest(300, BIAS + 0.02))[-100:].mean()) < 5e-4
    rig.status("no input", WARN)
    assert "input has stopped" in rig.call(Trigger, "calibrate").message
    assert rig.stop() == 0 and is_saved(path, BIAS + 0.02)
