"""A PX4 log (.ulg) as a recording, through pyulog. PX4 writes µs, rad/s, m/s² and °C."""

import contextlib
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings import px4
from gyro_denoise.recordings.recording import Chunk, Recording
from gyro_denoise.recordings.survey import count
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS

Fields = Mapping[str, NDArray[Any]]

MAGIC = b"ULog\x01\x12\x35"
CHUNK_MESSAGES = 1 << 12
TEMPERATURE_LASTS_S = 5.0
"""PX4 logs the temperature about once a second. Each reading stands until the next, or so long."""

_COMBINED, _FIFO, _IMU = "sensor_combined", "sensor_gyro_fifo", "vehicle_imu"
_NEEDS = {
    _COMBINED: {"gyro_rad[2]", "accelerometer_m_s2[2]"},
    _IMU: {"delta_angle[2]", "delta_angle_dt", "delta_velocity[2]", "delta_velocity_dt"},
    "sensor_gyro": {"x", "y", "z"},
    _FIFO: {"x[0]", "y[0]", "z[0]", "samples", "scale", "dt"},
    "vehicle_angular_velocity": {"xyz[2]"},
}
"""The topics with rates, and the fields without which one cannot be read."""
_CLIPPING = (px4.CLIPPING, "delta_angle_clipping", *(f"clip_counter[{i}]" for i in range(3)))
_FULL_SCALE = 32766
"""From this count on, PX4 takes a sample of the FIFO to be clipped."""
_NO_ACCEL = 0x7FFFFFFF
"""In `accelerometer_timestamp_relative`, this marks the acceleration as invalid."""


def is_ulog(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class UlogRecording(Recording):
    """pyulog holds the gyro's topics in memory, about 50 bytes a sample."""

    is_frd = True
    from_messages = False

    def _open(self) -> None:
        options = self.options
        self.format = self.facts["format"] = "PX4 log"
        self._topics = self._load()
        self.topic = topic = self._choose_topic()
        self._fields = self._topics[topic]
        self.gyro_unit = options.gyro_unit or "rad/s"
        self.gyro_unit_stated = options.gyro_unit is not None
        self.accel_unit = options.accel_unit or "m/s2"
        source = "--gyro-unit" if options.gyro_unit else "as PX4 writes it"
        self.facts["gyro"] = f"{topic} in {self.gyro_unit} ({source})"
        if _base(topic) in (_COMBINED, _IMU):
            self.facts["accel"] = f"{topic} in {self.accel_unit}"
        self.facts["time"] = f"{_time_field(self._fields)} in us"
        self._devices = self._find_devices()
        self._temperatures = self._find_temperatures(topic)
        self._settle_rate()

    def _load(self) -> dict[str, Fields]:
        """By name. A topic's instances after the first end in /1, /2 and so on."""
        try:
            from pyulog import ULog
        except ImportError:
            raise InputError(
                f"{self.path} is a PX4 log, which needs pyulog; run: pip install pyulog"
            ) from None
        try:
            # pyulog prints its complaints, which would end up among the results.
            with self.path.open("rb") as file, contextlib.redirect_stdout(io.StringIO()):
                log = ULog(file, [*_NEEDS, "sensor_selection"])
        except Exception as error:  # What it raises for a damaged file varies with its version.
            raise InputError(f"{self.path} is a damaged PX4 log ({error}); copy it again") from None
        if log.file_corruption:
            self.warn("damage", f"{self.path} is damaged; what was readable is used")
        if lost_s := [dropout.duration / 1e3 for dropout in log.dropouts]:
            self.warn(
                "dropouts",
                f"PX4's logger had {count(len(lost_s), 'dropout')}, and lost {sum(lost_s):g} s; "
                "use a faster SD card, or log fewer topics",
            )
        return {f"{d.name}/{d.multi_id}".removesuffix("/0"): d.data for d in log.data_list}

    def _choose_topic(self) -> str:
        usable = [
            name
            for name, fields in self._topics.items()
            if _NEEDS.get(_base(name), {""}) <= fields.keys()
        ]
        if not usable:
            raise InputError(
                f"{self.path} holds none of {', '.join(_NEEDS)}; log again, with bit 0 of the "
                "PX4 parameter SDLOG_PROFILE set"
            )
        wanted = (self.options.topic or "").strip("/").removesuffix("/0")
        if not wanted:
            fullest = max(usable, key=lambda name: len(self._topics[name]["timestamp"]))
            return _COMBINED if _COMBINED in usable else fullest
        if wanted not in usable:
            raise InputError(
                f"{self.path}: {wanted} has no rates; pass --topic with one of {', '.join(usable)}"
            )
        return wanted

    def _find_devices(self) -> tuple[NDArray[Any], NDArray[Any]] | None:
        """From which times on the topic comes from which gyro, if the log tells."""
        for fields in (self._fields, self._topics.get("sensor_selection", {})):
            for key in {"device_id", "gyro_device_id"} & fields.keys():
                return fields["timestamp"], fields[key]
        return None

    def _device_at(self, micros: NDArray[Any]) -> NDArray[Any]:
        if self._devices is None:
            return np.zeros(len(micros))
        times, devices = self._devices
        return np.take(devices, np.searchsorted(times, micros, side="right") - 1, mode="clip")

    def _find_temperatures(self, topic: str) -> tuple[Floats, Floats] | None:
        """The times and the readings of the gyro that the topic comes from."""
        gyros = {
            name: fields
            for name, fields in self._topics.items()
            if _base(name) == "sensor_gyro" and "temperature" in fields
        }
        if _base(topic) == "sensor_gyro":
            gyros = {name: fields for name, fields in gyros.items() if name == topic}
        elif self._devices:
            for name, fields in gyros.items():
                in_use = self._device_at(fields["timestamp"]) == fields.get("device_id")
                gyros[name] = {key: values[in_use] for key, values in fields.items()}
        elif len(gyros) > 1:
            return None
        gyros = {name: f for name, f in gyros.items() if _has_readings(f)}
        if not gyros:
            return None
        self.facts["temperature"] = f"{', '.join(gyros)} in °C"
        times = np.concatenate([_seconds(fields) for fields in gyros.values()])
        readings = np.concatenate([fields["temperature"] for fields in gyros.values()])
        order = np.argsort(times, kind="stable")
        return times[order], readings[order].astype(float)

    def _read(self) -> Iterator[Chunk]:
        flags, total = px4.Flags(self), len(self._fields["timestamp"])
        times = _seconds(self._fields)
        for start in range(0, total, CHUNK_MESSAGES):
            rows = slice(start, start + CHUNK_MESSAGES)
            part: Fields = {name: values[rows] for name, values in self._fields.items()}
            stamp = times[rows]
            if "x[0]" in part:
                stamp, part = _unpack_fifo(part, stamp, times[start - 1] if start else -np.inf)
            if not len(stamp):
                continue
            gyro, accel = _motion(part)
            chunk = Chunk(
                stamp=stamp,
                gyro=gyro * GYRO_UNITS[self.gyro_unit],
                accel=None if accel is None else accel * ACCEL_UNITS[self.accel_unit],
                done=min(rows.stop / total, 1.0),
                temperature=self._temperature_at(stamp),
            )
            clipping = np.any([part.get(name, 0 * stamp) for name in _CLIPPING], axis=0)
            # The count has 8 bits. Another gyro has another bias, whatever its count.
            calibration = 256.0 * self._device_at(part["timestamp"]) + part.get(px4.CALIBRATION, 0)
            yield from flags.read(chunk, clipping, calibration)

    def _temperature_at(self, stamp: Floats) -> Floats | None:
        if self._temperatures is None:
            return None
        times, readings = self._temperatures
        last = np.searchsorted(times, stamp, side="right") - 1
        is_fresh = (last >= 0) & (stamp - times[last] <= TEMPERATURE_LASTS_S)
        return np.where(is_fresh, readings[last], np.nan)


def _base(topic: str) -> str:
    return topic.partition("/")[0]


def _time_field(fields: Fields) -> str:
    """When the sample was taken, if that is logged; else when it was published."""
    return "timestamp_sample" if np.any(fields.get("timestamp_sample", 0)) else "timestamp"


def _seconds(fields: Fields) -> Floats:
    return np.asarray(fields[_time_field(fields)] / 1e6, float)


def _vectors(fields: Fields, name: str, length: int = 3) -> Floats:
    return np.column_stack([fields[f"{name}[{i}]"] for i in range(length)]).astype(float)


def _motion(part: Fields) -> tuple[Floats, Floats | None]:
    """The rates, and the accelerations if the topic has them."""
    if "gyro_rad[0]" in part:
        accel = _vectors(part, "accelerometer_m_s2")
        accel[part.get("accelerometer_timestamp_relative", np.zeros(len(accel))) == _NO_ACCEL] = (
            np.nan
        )
        return _vectors(part, "gyro_rad"), accel
    if "delta_angle[0]" in part:
        return _per_second(part, "delta_angle"), _per_second(part, "delta_velocity")
    if "xyz[0]" in part:
        return _vectors(part, "xyz"), None
    return np.column_stack([part[axis] for axis in "xyz"]).astype(float), None


def _per_second(part: Fields, name: str) -> Floats:
    micros = part[f"{name}_dt"]
    return np.asarray(_vectors(part, name) * 1e6 / np.where(micros, micros, np.nan)[:, None])


def _unpack_fifo(part: Fields, times: Floats, before: float) -> tuple[Floats, Fields]:
    """A stamp and a row for each sample. A message's time is that of its last sample.

    `dt` is only nominal, so the samples close up where they would reach into the message before.
    """
    room = sum(name.startswith("x[") for name in part)
    samples = part["samples"].astype(int).clip(max=room)
    message, index = np.nonzero(np.arange(room) < samples[:, None])
    fitting = np.diff(times, prepend=before) / samples.clip(min=1)
    step = np.minimum(part["dt"].astype(float) / 1e6, np.where(fitting > 0.0, fitting, np.inf))
    counts = {axis: _vectors(part, axis, room)[message, index] for axis in "xyz"}
    rows = {axis: values * part["scale"][message] for axis, values in counts.items()}
    rows[px4.CLIPPING] = np.abs([*counts.values()]).max(axis=0) >= _FULL_SCALE
    rows["timestamp"] = part["timestamp"][message]
    return times[message] - (samples[message] - 1 - index) * step[message], rows


def _has_readings(gyro: Fields) -> bool:
    """A gyro without a thermometer gives NaN or 0 throughout."""
    return bool(np.nan_to_num(gyro["temperature"]).any())
