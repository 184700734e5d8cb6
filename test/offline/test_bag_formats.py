"""Bags in every shape that a recorder, or a power loss, leaves them in."""

import shutil
import sqlite3
import struct

import numpy as np
import pytest
from offline_support import (
    START_NS,
    STORE,
    decoded,
    load,
    rates,
    read_bag,
    vectors,
    write_bag,
    write_ros1,
)
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from gyro_denoise import InputError

GYRO = rates(4000)
STAMP = START_NS / 1e9 + np.arange(4000) / 100
KINDS = [
    ("sqlite3", "none"),
    ("sqlite3", "file"),
    ("sqlite3", "message"),
    ("mcap", "none"),
    ("mcap", "file"),
    ("mcap", "message"),
    ("mcap", "storage"),
]


def storage_file(folder):
    return next(path for path in folder.iterdir() if path.name != "metadata.yaml")


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(share * len(data))])


@pytest.fixture(scope="module", params=KINDS, ids="-".join)
def original(request, tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp("original") / "bag", GYRO, *request.param)


@pytest.fixture
def folder(original, tmp_path):
    """A bag of each kind, which the test may damage."""
    return shutil.copytree(original, tmp_path / "bag")


def test_folder_bare_file_and_lost_metadata(tmp_path, folder):
    results = [load(folder), load(storage_file(folder))]
    (folder / "metadata.yaml").write_text("rosbag2_bagfile_information: [")
    results.append(load(folder))
    (folder / "metadata.yaml").unlink()
    for loaded in [*results, load(folder.rename(tmp_path / "odd #1? 100%"))]:
        np.testing.assert_array_equal(loaded.gyro, GYRO)
        np.testing.assert_allclose(loaded.stamp, STAMP, rtol=0, atol=1e-6)
        assert not loaded.warnings


@pytest.mark.parametrize(("storage", "compression"), [("sqlite3", "file"), ("mcap", "none")])
def test_splits_are_read_in_numeric_order(tmp_path, storage, compression):
    (folder := tmp_path / "run").mkdir()
    for split in range(12):
        first = 20 * split
        part = storage_file(
            write_bag(tmp_path / f"p{split}", GYRO[first : first + 20], storage, compression, first)
        )
        part.rename(folder / f"run_{split}{''.join(part.suffixes)}")
    np.testing.assert_array_equal(load(folder).gyro, GYRO[:240])

    listed = "rosbag2_bagfile_information: {relative_file_paths: [run_12.db3]}"
    (folder / "metadata.yaml").write_text(listed)
    assert "run_12.db3" in load(folder).warnings


@pytest.mark.parametrize(
    "name",
    [
        "{n}_rosbag2_2026_01_05-09_{minute}_00.mcap",
        "{n}_2026_run_2_2026_01_05-09_{minute}_00.mcap",
        "rosbag2_2026_01_05-09_00_00_{n}.mcap",
        "run_2026-01-05-09-{minute}-00_{n}.mcap",
    ],
)
def test_dated_splits_without_metadata(tmp_path, name):
    (folder := tmp_path / "run").mkdir()
    for n in range(11):
        part = write_bag(tmp_path / f"p{n}", GYRO[5 * n : 5 * n + 5], "mcap", first=5 * n)
        minute = (55 + n) % 60  # The clock is put back on the way.
        storage_file(part).rename(folder / name.format(n=n, minute=f"{minute:02}"))
    np.testing.assert_array_equal(load(folder).gyro, GYRO[:55])


@pytest.mark.parametrize(
    "names",
    [
        ("monday_0.db3", "tuesday_0.db3"),
        ("0_run_2026_01_05-09_00_00.db3", "0_run_2026_01_06-09_00_00.db3"),
        ("0_left_2026_01_05-09_00_00.db3", "1_right_2026_01_05-09_01_00.db3"),
        ("rosbag2_2026_01_05-09_00_00_0.db3", "rosbag2_2026_01_06-09_00_00_0.db3"),
    ],
)
def test_two_recordings_in_a_folder_are_not_joined(tmp_path, names):
    source = storage_file(write_bag(tmp_path / "bag", GYRO[:20]))
    (folder := tmp_path / "both").mkdir()
    for name in names:
        shutil.copy(source, folder / name)
    with pytest.raises(InputError, match="several recordings"):
        load(folder)
    listed = f"rosbag2_bagfile_information: {{relative_file_paths: [{names[1]}]}}"
    (folder / "metadata.yaml").write_text(listed)
    assert len(load(folder).gyro) == 20


@pytest.mark.parametrize("share", [0.55, 0.9])
def test_a_cut_off_bag_gives_its_start_and_says_how_much(folder, share):
    cut(storage_file(folder), share)
    loaded = load(folder)
    saved = len(loaded.gyro)
    assert saved > 4000 * (share - 0.2)
    np.testing.assert_array_equal(loaded.gyro, GYRO[:saved])
    assert f"read {saved:,} of 4,000 messages" in loaded.warnings
    assert "recover" in loaded.warnings


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_an_end_that_never_reached_the_disk(tmp_path, storage):
    path = storage_file(write_bag(tmp_path / "bag", GYRO, storage))
    data = path.read_bytes()
    path.write_bytes(data[: 200 * 4096].ljust(len(data), b"\0"))
    loaded = load(path)
    assert len(loaded.gyro) > 1500 and "damaged" in loaded.warnings
    np.testing.assert_array_equal(loaded.gyro, GYRO[: len(loaded.gyro)])


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_with_nothing_readable_no_repair_is_promised(tmp_path, storage):
    folder = write_bag(tmp_path / "bag", GYRO, storage)
    cut(storage_file(folder), 0.0005)
    with pytest.raises(InputError, match=r"can be recovered.*damaged; copy it again$"):
        load(folder)


def test_messages_still_in_the_write_ahead_log_are_read(tmp_path):
    database = sqlite3.connect(storage_file(write_bag(tmp_path / "bag", GYRO[:100])))
    database.executescript(
        "PRAGMA journal_mode = WAL; INSERT INTO messages "
        "SELECT NULL, topic_id, timestamp + 1000000000, data FROM messages;"
    )
    crashed = shutil.copytree(tmp_path / "bag", tmp_path / "crashed")
    database.close()
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert len(load(crashed).gyro) == 200
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


def test_a_humble_bag_with_an_unknown_type_is_copied_whole(cli, tmp_path):
    path = storage_file(write_bag(tmp_path / "bag", GYRO[:200]))
    database = sqlite3.connect(path)
    database.executescript(
        "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;"
        "UPDATE topics SET type = 'acme/msg/Secret' WHERE name = '/chatter';"
    )
    database.close()
    for output in ("out.db3", "out.mcap"):
        assert cli("filter", path, "-o", output).status == 0
        assert read_bag(tmp_path / output)["/chatter"] == read_bag(path)["/chatter"]


def test_mixed_frame_ids_and_byte_orders(cli, tmp_path):
    def edit(index):
        return {"frame": "f" * (index // 3 % 11), "little_endian": index % 2 == 0}

    bag = write_bag(tmp_path / "bag", GYRO[:300], edit=edit)
    np.testing.assert_array_equal(load(bag).gyro, GYRO[:300])
    cli("filter", bag, "-o", "out")
    cli("filter", bag, "-o", "out.csv")
    messages = decoded(read_bag(tmp_path / "out")["/imu/data_denoised"])
    assert [m.header.frame_id for m in messages] == [edit(i)["frame"] for i in range(300)]
    np.testing.assert_array_equal(vectors(messages), load(tmp_path / "out.csv").gyro)


@pytest.mark.parametrize("is_zero", [lambda index: True, lambda index: index % 50 == 7])
def test_zero_stamps_fall_back_to_the_receive_time(tmp_path, is_zero):
    bag = write_bag(
        tmp_path / "bag", GYRO[:200], edit=lambda i: {"stamp_ns": 0} if is_zero(i) else {}
    )
    loaded = load(bag)
    np.testing.assert_allclose(loaded.stamp, STAMP[:200], rtol=0, atol=1e-5)
    assert "receive times" in loaded.warnings


def test_the_topic_is_chosen_only_when_there_is_one(tmp_path):
    bag = write_bag(tmp_path / "bag", GYRO[:50], topics=["/left/imu", "/right/imu"])
    with pytest.raises(InputError, match=r"/left/imu, /right/imu.*--topic"):
        load(bag)
    with pytest.raises(InputError, match="is a std_msgs/msg/String"):
        load(bag, topic="/chatter")
    with pytest.raises(InputError, match="did you mean '/right/imu'"):
        load(bag, topic="/rigth/imu")
    with pytest.raises(InputError, match=r"no sensor_msgs/Imu topic.*/chatter"):
        load(write_bag(tmp_path / "none", GYRO[:50], topics=[]))
    assert load(bag, topic="right/imu").recording.topic == "/right/imu"


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros1_whole_and_cut_off(tmp_path, compression):
    path = write_ros1(tmp_path / "old.bag", GYRO[:2000], compression)
    whole = load(path)
    np.testing.assert_array_equal(whole.gyro, GYRO[:2000])
    assert not whole.warnings
    cut(path, 0.7)
    part = load(path)
    assert len(part.gyro) > 1000
    np.testing.assert_array_equal(part.gyro, GYRO[: len(part.gyro)])
    assert "-o recovered" in part.warnings


def test_ros1_becomes_a_ros2_bag(cli, tmp_path):
    assert cli("filter", write_ros1(tmp_path / "old.bag", GYRO[:200]), "-o", "out").status == 0
    content = read_bag(tmp_path / "out")
    np.testing.assert_array_equal(vectors(decoded(content["/imu/data"])), GYRO[:200])
    assert content["/note"] == [(START_NS, b"\0\1\0\0\3\0\0\0hi\0")]
    assert len(content["/imu/data_denoised"]) == 200
    with Reader(tmp_path / "out") as reader:
        (profile,) = reader.topics["/note"].connections[0].ext.offered_qos_profiles
    assert profile.durability.name == "TRANSIENT_LOCAL"


def test_ros1_types_that_changed_get_a_name_of_their_own(cli, tmp_path):
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register(get_types_from_msg("sensor_msgs/Range[] ranges", "acme/msg/Sonars"))
    header = bytes(16)
    sonar = header + struct.pack("<B4f", 1, 0.5, 0.25, 4.0, 1.5)
    camera = header + struct.pack("<4I9d", 480, 640, 0, 0, *range(9)) + bytes(21 * 8 + 25)
    others = [
        ("/range", "sensor_msgs/msg/Range", sonar),
        ("/sonars", "acme/msg/Sonars", struct.pack("<I", 1) + sonar),
        ("/markers", "visualization_msgs/msg/MarkerArray", bytes(4)),
        ("/camera", "sensor_msgs/msg/CameraInfo", camera),
    ]
    result = cli(
        "filter", write_ros1(tmp_path / "a.bag", GYRO[:50], None, store, others), "-o", "out"
    )
    with AnyReader([tmp_path / "out"]) as reader:
        types = {c.topic: c.msgtype for c in reader.connections}
        last = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
    for topic, name, _ in others[:3]:
        assert types[topic] == name.replace("/", "_ros1/", 1)
        assert f"warning: {topic}: {name} has other fields" in result.err
    assert last["/range"].range == last["/sonars"].ranges[0].range == 1.5

    ((_, data),) = read_bag(tmp_path / "out")["/camera"]
    assert (
        list(STORE.deserialize_cdr(data, types["/camera"]).k)
        == list(last["/camera"].k)
        == [*range(9)]
    )
    assert "/camera" not in result.err
