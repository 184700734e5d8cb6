"""The state file on a real disk: what is kept, and what is never touched."""

import contextlib
import dataclasses
import fcntl
import json
import os
import resource
import signal
from pathlib import Path

import pytest

from gyro_denoise.ros.state_file import Sensor, StateFile, Unusable
from gyro_denoise.stream.memory import Memory

SENSOR = Sensor("/imu/data_raw", "", "rad/s")
NOISE = Memory(100.0, (1e-3, 2e-3, 3e-3), (1.1e-3, 2.1e-3, 3.1e-3))
FULL = dataclasses.replace(NOISE, bias_rad_s=(0.01, -0.02, 0.03))
FORMAT_1 = {
    "kind": "gyro_denoise state",
    "format": 1,
    "sensor": {"topic": "/imu/data_raw", "hardware_id": "", "gyro_unit": "rad/s"},
    "memory": {
        "rate_hz": 100,
        "noise_std_rad_s": [1e-3, 2e-3, 3e-3],
        "noise_step_rad_s": [1.1e-3, 2.1e-3, 3.1e-3],
        "bias_rad_s": [0.01, -0.02, 0.03],
    },
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "imu.json"


def save(path, memory, sensor=SENSOR):
    with contextlib.closing(StateFile(path, sensor)) as file:
        file.save(memory)
        return file.load()


def edited(**changes):
    return json.dumps(FORMAT_1 | changes)


def test_format_1_is_read(path):
    path.write_text(edited(added_later=True))
    assert StateFile(path, SENSOR).load() == FULL


@pytest.mark.parametrize("nothing", [Memory(), Memory(400.0), Memory(1.0, (0,) * 3, (0,) * 3)])
def test_nothing_learnt_writes_nothing(path, nothing):
    save(path, nothing)
    assert not path.exists()
    path.write_text(edited())
    assert save(path, nothing) == FULL and path.read_text() == edited()


def test_what_was_not_learnt_again_is_kept(path):
    save(path, FULL)
    saved = save(path, Memory(100.1, (0.0, 5e-3, 0.0), (0.0, 6e-3, 0.0)))
    assert saved.noise_std_rad_s == (1e-3, 5e-3, 3e-3) and saved.bias_rad_s == FULL.bias_rad_s
    assert saved.noise_step_rad_s == (1.1e-3, 6e-3, 3.1e-3)
    bias = (0.1, 0.2, 0.3)
    assert save(path, Memory(400.0, bias_rad_s=bias)) == dataclasses.replace(saved, bias_rad_s=bias)
    faster = Memory(400.0, (0.0, 5e-3, 0.0), (0.0, 6e-3, 0.0))
    assert save(path, faster) == dataclasses.replace(faster, bias_rad_s=bias)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (edited()[:90], "damaged"),
        ("\0" * 400, "damaged"),
        ("[" * 60_000, "damaged"),
        ("/**: {ros__parameters: {}}", "not a state file"),
        ('{"format": 1}', "not a state file"),
        (edited(format=2, memory=None), "format 2, from a newer"),
        (edited(format="1"), "damaged"),
        (edited(memory=[]), "damaged"),
        (edited(memory={"bias_rad_s": [0.0, float("nan"), 0.0]}), "bias_rad_s"),
        (edited(memory={"rate_hz": 10**400}), "damaged"),
        (edited(memory={"bias_rad_s": [0.0]}), "3 entries"),
        (edited(sensor=SENSOR._replace(topic="/left")._asdict()), "another sensor .on /left"),
        (edited(sensor=SENSOR._replace(gyro_unit="deg/s")._asdict()), "in deg/s, not"),
    ],
    ids=range(13),
)
def test_a_file_that_is_not_ours_is_left_alone(path, text, words):
    path.write_text(text)
    with pytest.raises(Unusable, match=words):
        save(path, FULL)
    assert path.read_text() == text and list(path.parent.iterdir()) == [path]


def test_hardware_id_outranks_the_topic(path):
    save(path, FULL, Sensor("/old", "serial 7", "rad/s"))
    assert StateFile(path, Sensor("/new", "serial 7", "rad/s")).load() == FULL
    with pytest.raises(Unusable, match="serial 7"):
        StateFile(path, Sensor("/old", "serial 8", "rad/s")).load()


@pytest.mark.parametrize("make", [os.mkfifo, os.mkdir, lambda path: path.symlink_to(path)])
def test_what_is_no_file_is_refused(path, make):
    make(path)
    with pytest.raises(Unusable):
        save(path, FULL)
    assert not path.is_file()


def test_a_read_only_file_is_used_and_not_replaced(path):
    save(path, NOISE)
    path.chmod(0o444)
    with pytest.raises(Unusable, match="read-only"):
        save(path, FULL)
    assert StateFile(path, SENSOR).load() == NOISE
    with pytest.raises(Unusable, match="cannot be written"):
        save(path / "below.json", Memory())


def test_a_write_that_fails_midway_keeps_the_old_file(path):
    save(path, NOISE)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(Unusable, match="free space"):
            save(path, FULL)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert StateFile(path, SENSOR).load() == NOISE and not list(path.parent.glob(".*.tmp"))


def test_a_link_a_missing_folder_an_empty_file_and_a_mode_are_respected(path, tmp_path):
    target = tmp_path / "new" / "folder" / "real.json"
    path.symlink_to(target)
    assert save(path, NOISE) == NOISE
    target.write_text("")
    target.chmod(0o600)
    assert save(path, FULL) == FULL
    assert path.is_symlink() and target.stat().st_mode & 0o777 == 0o600


def test_one_writer_at_a_time_by_whatever_name(path, tmp_path):
    (tmp_path / "link").symlink_to(path)
    with contextlib.closing(StateFile(path, SENSOR)) as first:
        first.save(NOISE)
        (tmp_path / ".imu.json.lock").unlink()
        first.save(NOISE)
        with pytest.raises(Unusable, match="in use by another node"):
            save(tmp_path / "link", FULL)
        assert first.load() == NOISE
    assert save(tmp_path / "link", FULL) == FULL


def test_the_lock_is_on_a_descriptor_that_nfs_would_accept(path, tmp_path):
    """NFS turns `flock` into a record lock, whose rules a local disk has too."""
    with contextlib.closing(StateFile(path, SENSOR)) as file:
        file.save(NOISE)
        lock = (tmp_path / ".imu.json.lock").resolve()
        (held,) = (int(fd.name) for fd in Path("/proc/self/fd").iterdir() if fd.resolve() == lock)
        fcntl.lockf(held, fcntl.LOCK_EX | fcntl.LOCK_NB)


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write to any file")
def test_a_lock_file_that_cannot_be_written_still_locks(path, tmp_path):
    (tmp_path / ".imu.json.lock").touch(0o444)
    with contextlib.closing(StateFile(path, SENSOR)) as first:
        first.save(NOISE)
        with pytest.raises(Unusable, match="in use by another node"):
            save(path, FULL)
