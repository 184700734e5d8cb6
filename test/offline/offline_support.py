"""What the offline tests share. Bags are made and read back with rosbags, not with our code."""

import dataclasses

import numpy as np
from rosbags import rosbag1
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from gyro_denoise.recordings import InputOptions, Recording, open_recording

IMU, STRING = "sensor_msgs/msg/Imu", "std_msgs/msg/String"
STORE = get_typestore(Stores.ROS2_HUMBLE)
START_NS, PERIOD_NS = 1_700_000_000 * 10**9, 10**7
DEG = np.pi / 180


@dataclasses.dataclass
class Loaded:
    recording: Recording
    stamp: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray | None
    temperature: np.ndarray | None

    @property
    def warnings(self):
        return " | ".join(self.recording.warnings)


def load(path, **options):
    with open_recording(path, InputOptions(**options)) as recording:
        chunks = list(recording.chunks())
    return Loaded(
        recording,
        np.concatenate([chunk.stamp for chunk in chunks]),
        np.vstack([chunk.gyro for chunk in chunks]),
        None if chunks[0].accel is None else np.vstack([chunk.accel for chunk in chunks]),
        None if chunks[0].temperature is None else np.hstack([c.temperature for c in chunks]),
    )


def table(tmp_path, header, *columns, separator=",", name="log.csv", save=str):
    """`save` turns the text into what the file holds: other text, or bytes."""
    rows = [separator.join(map(str, row)) for row in zip(*columns)]
    content = save("\n".join([header, *rows] if header else rows) + "\n")
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def tumbling(seconds=12.0, rate_hz=100.0):
    """Times, rates and accelerations of a sensor that is turned about by hand."""
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    before, now, after = (
        Rotation.from_rotvec(0.4 * np.sin(np.outer(time + shift, [1.1, 1.7, 0.6])))
        for shift in (-1e-4, 0.0, 1e-4)
    )
    gyro = (before.inv() * after).as_rotvec() / 2e-4
    return time, gyro, now.inv().apply([0.0, 0.0, 9.81]) + rates(len(time), std=0.05)


def rates(samples, seed=0, std=0.01):
    return std * np.random.default_rng(seed).standard_normal((samples, 3))


def imu_message(stamp_ns, gyro, accel=(0.0, 0.0, 9.8), covariance=0.0, frame="imu", store=STORE):
    types = store.types
    header = {"stamp": types["builtin_interfaces/msg/Time"](*divmod(stamp_ns, 10**9))}
    header |= {} if store is STORE else {"seq": 0}
    return types[IMU](
        types["std_msgs/msg/Header"](**header, frame_id=frame),
        types["geometry_msgs/msg/Quaternion"](0.1, 0.2, 0.3, 0.9),
        np.zeros(9),
        types["geometry_msgs/msg/Vector3"](*gyro),
        covariance * np.eye(3).ravel(),
        types["geometry_msgs/msg/Vector3"](*accel),
        np.zeros(9),
    )


def write_bag(
    path, gyro, storage="sqlite3", compression="none", first=0, topics=("/imu/data_raw",), edit=None
):
    """100 Hz, with some chatter. `edit(index)` overrides arguments of `imu_message`."""
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()])
    writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    with writer:
        imus = [writer.add_connection(topic, IMU, typestore=STORE) for topic in topics]
        chatter = writer.add_connection("/chatter", STRING, typestore=STORE)
        for index, row in enumerate(gyro, first):
            time = START_NS + index * PERIOD_NS
            fields = {"stamp_ns": time, "gyro": row} | (edit(index) if edit else {})
            little = fields.pop("little_endian", True)
            data = STORE.serialize_cdr(imu_message(**fields), IMU, little_endian=little)
            for connection in imus:
                writer.write(connection, time + 500, data)
            if index % 10 == 0:
                text = STORE.types[STRING](f"message {index}")
                writer.write(chatter, time + 900, STORE.serialize_cdr(text, STRING))
    return path


def write_ros1(path, gyro, compression=None, store=None, others=()):
    """`others` holds a topic, a type and a serialized message each."""
    store = store or get_typestore(Stores.ROS1_NOETIC)
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = 100_000
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        imu = writer.add_connection("/imu/data", IMU, typestore=store)
        note = writer.add_connection("/note", "std_msgs/msg/String", typestore=store, latching=1)
        writer.write(note, START_NS, b"\x02\0\0\0hi")
        for topic, name, data in others:
            writer.write(writer.add_connection(topic, name, typestore=store), START_NS, data)
        for index, row in enumerate(gyro):
            time = START_NS + index * PERIOD_NS
            writer.write(imu, time, store.serialize_ros1(imu_message(time, row, store=store), IMU))
    return path


def read_bag(path):
    """By topic, each message's receive time and bytes."""
    with AnyReader([path], default_typestore=STORE) as reader:
        content = {connection.topic: [] for connection in reader.connections}
        for connection, time, data in reader.messages():
            content[connection.topic].append((time, bytes(data)))
        assert reader.message_count == sum(map(len, content.values()))
    return content


def decoded(messages):
    return [STORE.deserialize_cdr(data, IMU) for _, data in messages]


def vectors(messages, field="angular_velocity"):
    return np.array([[getattr(getattr(m, field), axis) for axis in "xyz"] for m in messages])


def write_csv(path, gyro, header="t (s),gx (rad/s),gy (rad/s),gz (rad/s)", rate_hz=100.0):
    table = np.column_stack([np.arange(len(gyro)) / rate_hz, gyro])
    np.savetxt(path, table, delimiter=",", header=header, comments="", encoding="utf-8")
    return path


@dataclasses.dataclass
class Result:
    status: int
    out: str
    err: str

    def refused(self, *words):
        """Exit status 1, and one line that has all these words."""
        lines = self.err.splitlines()
        return self.status == 1 and len(lines) == 1 and all(word in lines[0] for word in words)
