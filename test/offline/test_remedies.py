"""Do what a message says, word for word, and get the right samples."""

import argparse
import bz2
import gzip
import lzma
import re
import shlex
import shutil
import subprocess
import zipfile

import numpy as np
import pytest
from offline_support import (
    DEG,
    decoded,
    load,
    rates,
    read_bag,
    table,
    tumbling,
    vectors,
    write_bag,
    write_ros1,
)

from gyro_denoise import InputError
from gyro_denoise.cli import config, options

TIME, GYRO, ACCEL = tumbling(4.0)
TICKS = np.arange(400)
COUNTS = (GYRO / DEG / 0.061).round().astype(int)
IN_SI = "time (s),gx (rad/s),gy (rad/s),gz (rad/s)"
ROS = "t,angular_velocity.x,angular_velocity.y,angular_velocity.z"
ROS_ACCEL = ROS + ",linear_acceleration.x,linear_acceleration.y,linear_acceleration.z"


def read(path, flags):
    """As a command reads it: the samples, and whatever it complains of."""
    parser = argparse.ArgumentParser()
    options.add_input(parser)
    options.add_parameters(parser)
    args = parser.parse_args([str(path), *flags])
    try:
        with options.open_input(args, config.load(args)) as recording:
            return list(recording.chunks()), " ".join(recording.warnings)
    except InputError as error:
        return [], str(error)


def advice(message, answers):
    """The first flag in a message, with the value there; for a placeholder, the user's answer."""
    flag, value = re.search(r"(--[a-z-]+)(?: (\S*[^\s,;]))?", message.split("; ", 1)[1]).groups()
    if example := re.search(r"such as (\S+)", message):
        value = example[1]
    if "|" in (value or ""):
        assert answers[flag] in value.split("|") or example
    return [flag, answers.get(flag, value)]


CASES = {
    "no unit": ("t,gx,gy,gz", [TIME, *GYRO.T / DEG], {"--gyro-unit": "deg/s"}),
    "counts": ("t,gx,gy,gz", [TIME, *COUNTS.T], {}),
    "LSB": ("t,gx (LSB),gy (LSB),gz (LSB)", [TIME, *COUNTS.T], {}),
    "a multiple": (
        "t,gx (0.01 dps),gy (0.01 dps),gz (0.01 dps)",
        [TIME, *100 * GYRO.T / DEG],
        {"--gyro-unit": "1/100deg/s"},
    ),
    "too fast": (ROS, [TIME, *GYRO.T / DEG], {}),
    "against gravity": (ROS_ACCEL, [TIME, *GYRO.T / DEG, *ACCEL.T], {}),
    "gravity of 1": (ROS_ACCEL, [TIME, *GYRO.T, *ACCEL.T / 9.80665], {}),
    "gravity of 1000": (
        ROS_ACCEL,
        [TIME, *GYRO.T, *ACCEL.T / 9.80665e-3],
        {"--accel-unit": "0.001g"},
    ),
    "accelerations in counts": (
        IN_SI + ",ax,ay,az",
        [TIME, *GYRO.T, *ACCEL.T / 9.80665 / 0.000488],
        {"--accel-unit": "0.000488g"},
    ),
    "no time": (IN_SI.replace("time (s)", "n"), [TICKS, *GYRO.T], {"--rate": "100"}),
    "text for a time": (IN_SI, [["soon"] * 400, *GYRO.T], {"--rate": "100"}),
    "whole seconds": (IN_SI, [TICKS // 100, *GYRO.T], {"--rate": "100"}),
    "backwards": (IN_SI, [-TIME, *GYRO.T], {"--rate": "100"}),
    "a wrong time unit": (IN_SI, [10 * TICKS, *GYRO.T], {"--rate": "100"}),
    "against the convention": (
        "timestamp,gyro_rad[0],gyro_rad[1],gyro_rad[2]",
        [10 * TICKS, *GYRO.T],
        {"--time-unit": "ms"},
    ),
    "nothing named": (
        "",
        [TIME, *GYRO.T],
        {"--columns": "1,2,3,4", "--gyro-unit": "rad/s"},
    ),
    "an unnamed fraction": (
        IN_SI.replace(",", ",b,", 1),
        [TICKS // 100, TICKS % 100 * 10**7, *GYRO.T],
        {},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_suggested_flag_works(tmp_path, case):
    header, columns, answers = CASES[case]
    path, flags = table(tmp_path, header, *columns), []
    chunks, complaint = read(path, flags)
    assert complaint
    while (not chunks or not flags) and len(flags) < 6:
        flags += advice(complaint, answers)
        chunks, complaint = read(path, flags)
    (chunk,) = chunks
    np.testing.assert_allclose(chunk.gyro, GYRO, atol=0.061 * DEG)
    np.testing.assert_allclose(chunk.stamp - chunk.stamp[0], TIME, atol=1e-6)
    if len(columns) == 7:
        np.testing.assert_allclose(chunk.accel, ACCEL)
    assert "pass" not in complaint


@pytest.mark.parametrize("columns", ["1,3,4,5", "wx=3,time=1,wy=4,wz=5", "time,-,wx,wy,wz"])
def test_coarse_seconds_lead_to_their_nanoseconds(tmp_path, columns):
    path = table(tmp_path, "", 1_700_000_000 + TICKS // 100, TICKS % 100 * 10**7, *GYRO.T)
    flags = ["--columns", columns, "--gyro-unit", "rad/s"]
    (chunk,), complaint = read(path, flags + advice(read(path, flags)[1], {}))
    np.testing.assert_allclose(chunk.stamp - 1.7e9, TIME, atol=1e-6)
    np.testing.assert_array_equal(chunk.gyro, GYRO)
    assert not complaint


@pytest.mark.parametrize(("columns", "axes"), [("1,3,4,5,6,7,8", 3), ("time,-,-,-,wz,ax,ay,az", 1)])
def test_that_advice_keeps_the_other_columns(tmp_path, columns, axes):
    path = table(tmp_path, "", TICKS // 100, TICKS % 100 * 10**7, *GYRO.T, *ACCEL.T)
    flags = ["--columns", columns, "--gyro-unit", "rad/s"]
    (chunk,), _ = read(path, flags + advice(read(path, flags)[1], {}))
    np.testing.assert_array_equal(chunk.gyro, GYRO[:, -axes:])
    np.testing.assert_array_equal(chunk.accel, ACCEL)


def test_rows_are_chosen_by_a_column(tmp_path):
    both = np.stack([ACCEL, GYRO], axis=1).reshape(-1, 3)
    path = table(tmp_path, "t,kind,x,y,z", np.repeat(TIME, 2), ["acc", "gyr"] * 400, *both.T)
    flags = ["--gyro-unit", "rad/s", "--topic"]
    assert read(path, [*flags, "kind=gyro"])[1].endswith("--topic kind=acc or --topic kind=gyr")
    np.testing.assert_array_equal(read(path, [*flags, "kind=gyr"])[0][0].gyro, GYRO)


def test_a_bag_takes_no_multiple(tmp_path):
    bag = write_bag(tmp_path / "bag", GYRO[:20])
    assert "pass one of rad/s, deg/s, deg/h" in read(bag, ["--gyro-unit", "0.1deg/s"])[1]


def bag_of(path, gyro, accel, **fields):
    return write_bag(path, gyro, edit=lambda index: {"accel": accel[index], **fields})


@pytest.mark.parametrize("output", ["out.csv", "out"])
@pytest.mark.parametrize(
    ("gyro", "accel", "words"),
    [
        (GYRO, ACCEL, "do not match the turning of gravity"),
        (0.01 + 0.01 * rates(400), np.add([0, 0, 9.8], rates(400)), "gravity stands still"),
        (10 * GYRO, np.zeros((400, 3)), "implausible"),
    ],
    ids=["turning", "at rest", "no accelerometer"],
)
def test_a_bag_in_degrees_stops_until_its_unit_is_given(cli, tmp_path, gyro, accel, words, output):
    command = ["filter", bag_of(tmp_path / "bag", gyro / DEG, accel), "-o", output]
    stopped = cli(*command)
    assert stopped.refused(words, "or else confirm it with --gyro-unit rad/s")
    assert [path.name for path in tmp_path.iterdir()] == ["bag"]
    flags = advice(stopped.err, {})
    (chunk,), complaint = read(tmp_path / "bag", flags)
    np.testing.assert_allclose(chunk.gyro, gyro)
    assert not complaint
    for answer in (flags, ["--gyro-unit", "rad/s"], ["--set", "gyro_unit=deg/s"]):
        assert cli(*command, "--force", *answer).status == 0


def test_what_a_driver_did_not_measure_stops_no_bag(tmp_path):
    made_up_gravity = bag_of(tmp_path / "a", 1 + rates(400), [(0.0, 0.0, 9.8)] * 400)
    chunks, complaint = read(made_up_gravity, [])
    assert chunks and "gravity stands still" in complaint
    marked_absent = bag_of(tmp_path / "b", 10 * GYRO / DEG, ACCEL, covariance=-1.0)
    assert read(marked_absent, [])[0]


def test_rates_marked_absent_can_be_used(tmp_path):
    bag = bag_of(tmp_path / "bag", GYRO, ACCEL, covariance=-1.0)
    (chunk,), complaint = read(bag, advice(read(bag, [])[1], {}))
    np.testing.assert_array_equal(chunk.gyro[chunk.present], GYRO)
    assert not complaint


def run(command, folder):
    """Skips where a program is not installed. A repair may well end with an error."""
    for program in re.findall(r"(?:^|[;|] )(\S+)", command):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    subprocess.run(command, shell=True, cwd=folder, check=False, capture_output=True)


def zipped(data):
    def write(path):
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in data.items():
                archive.writestr(name, content)

    return write


@pytest.mark.parametrize(
    ("suffix", "pack", "result"),
    [
        (".xz", lzma.compress, "my log.csv"),
        (".bz2", bz2.compress, "my log.csv"),
        (".bz2", lambda data: bz2.compress(data, 1), "my log.csv"),
        (".gz", lambda data: gzip.compress(data)[:-500], "saved.csv"),
        (".zip", None, "unpacked/Gyroscope.csv"),
    ],
)
def test_a_suggested_command_unpacks_a_table(tmp_path, suffix, pack, result):
    data = table(tmp_path, IN_SI, TIME, *GYRO.T).read_bytes()
    path = tmp_path / f"my log.csv{suffix}"
    if pack:
        path.write_bytes(pack(data))
    else:
        zipped({"Gyroscope.csv": data})(path)
    run(re.search(r"(?:run|after): (.*)", read(path, [])[1])[1], tmp_path)
    np.testing.assert_array_equal(load(tmp_path / result).gyro[:300], GYRO[:300])


@pytest.mark.parametrize("compression", ["none", "file"])
def test_the_suggested_repair_gives_a_sound_bag(tmp_path, compression):
    gyro = rates(4000)
    folder = write_bag(tmp_path / "my bag", gyro, "sqlite3", compression)
    (path,) = folder.glob("*.db3*")
    path.write_bytes(path.read_bytes()[: int(0.7 * path.stat().st_size)])
    run(re.search(r"\(try: (.*)\)", load(folder).warnings)[1], tmp_path)
    repaired = load(tmp_path / "recovered.db3")
    np.testing.assert_array_equal(repaired.gyro[:2000], gyro[:2000])
    assert "damaged" not in repaired.warnings


@pytest.mark.slow(but="ROS 1")
@pytest.mark.parametrize("kind", ["none", "storage", "file", "ROS 1"])
def test_an_mcap_or_ros1_bag_is_repaired_by_filtering_it(cli, tmp_path, kind):
    gyro = rates(4000)
    if kind == "ROS 1":
        bag = path = write_ros1(tmp_path / "my old.bag", gyro)
    else:
        bag = write_bag(tmp_path / "my bag", gyro, "mcap", kind, topics=("/a/imu", "/b/imu"))
        (path,) = bag.glob("*.mcap*")
    path.write_bytes(path.read_bytes()[: int(0.7 * path.stat().st_size)])
    damaged = load(bag, topic=None if kind == "ROS 1" else "/b/imu")
    program, *words = shlex.split(re.search(r"\(try: (.*)\)", damaged.warnings)[1])
    assert program == "gyro-denoise" and cli(*words).status == 0
    saved = vectors(decoded(read_bag(tmp_path / "recovered")[damaged.recording.topic]))
    assert len(saved) == len(damaged.gyro) > 2000
    np.testing.assert_array_equal(saved, gyro[: len(saved)])


def test_a_ros1_topic_that_cannot_be_converted_still_allows_a_csv(cli, tmp_path):
    path = write_ros1(tmp_path / "old.bag", GYRO)
    path.write_bytes(path.read_bytes().replace(b"string data", b"strong ===="))
    assert cli("filter", path, "-o", "out").refused("/note", "write a .csv")
    assert cli("filter", path, "-o", "out.csv").status == 0


def test_a_gzipped_bag_is_unpacked(tmp_path):
    packed = tmp_path / "my.bag.gz"
    packed.write_bytes(gzip.compress(write_ros1(tmp_path / "old.bag", GYRO).read_bytes()))
    run(re.search(r"run: (.*)", read(packed, [])[1])[1], tmp_path)
    np.testing.assert_array_equal(load(tmp_path / "my.bag").gyro, GYRO)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda path: path.write_bytes(b"\xa3\x95\x80\x80YFMT\0"), "mavlogdump.py --format csv"),
        (lambda path: path.write_text("FMT, 128, 89, FMT, BBnNZ\n"), "mavlogdump.py --format csv"),
        (zipped({"xl/workbook.xml": ""}), "xlsx2csv --ignore-formats float"),
        (zipped({"content.xml": ""}), "a workbook; .*save the table as CSV"),
        (zipped({"gyro.npy": ""}), "a NumPy file"),
        (lambda path: path.write_bytes(gzip.compress(b"ULog\x01\x12\x35")), "gzip -dk"),
    ],
)
def test_the_conversion_of_another_format_is_named(tmp_path, write, words):
    write(tmp_path / "log")
    with pytest.raises(InputError, match=words):
        load(tmp_path / "log")
