"""A PX4 log (.ulg) as a recording, through pyulog. PX4 writes µs, rad/s, m/s² and °C."""

import contextlib
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.recording import Chunk, Floats, Recording
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS

Fields = Mapping[str, NDArray[Any]]

MAGIC = b"ULog\x01\x12\x35"
CHUNK_SAMPLES = 1 << 14
TEMPERATURE_LASTS_S = 5.0
"""PX4 logs the temperature about once a second. Each reading stands until the next, or so long."""

_COMBINED = "sensor_combined"
_RATES = {
    _COMBINED: ("gyro_rad[0]", "gyro_rad[1]", "gyro_rad[2]"),
    "sensor_gyro": ("x", "y", "z"),
    "vehicle_angular_velocity": ("xyz[0]", "xyz[1]", "xyz[2]"),
}
"""The topics with rates: calibrated, raw, and filtered for the controller."""
_ACCEL = ("accelerometer_m_s2[0]", "accelerometer_m_s2[1]", "accelerometer_m_s2[2]")
_NO_ACCEL = 0x7FFFFFFF
"""In `accelerometer_timestamp_relative`, this marks the acceleration as invalid."""


def is_ulog(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class UlogRecording(Recording):
    """pyulog holds the gyro's topics in memory, about 50 bytes a sample."""

    def _open(self) -> None:
        options = self.options
        self.format = self.facts["format"] = "PX4 log"
        self.from_messages = False
        self._topics = self._load()
        self.topic = topic = self._choose_topic()
        self._fields = self._topics[topic]
        self.gyro_unit = options.gyro_unit or "rad/s"
        self.gyro_unit_stated = options.gyro_unit is not None
        self.accel_unit = options.accel_unit or "m/s2"
        source = "--gyro-unit" if options.gyro_unit else "as PX4 writes it"
        self.facts["gyro"] = f"{topic} in {self.gyro_unit} ({source})"
        self._has_accel = _ACCEL[0] in self._fields
        if self._has_accel:
            self.facts["accel"] = f"{topic} in {self.accel_unit}"
        self.facts["time"] = f"{_time_field(self._fields)} in us"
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
                log = ULog(file, [*_RATES, "sensor_selection"])
        except Exception as error:  # What it raises for a damaged file varies with its version.
            raise InputError(f"{self.path} is a damaged PX4 log ({error}); copy it again") from None
        if log.file_corruption:
            self.warn("damage", f"{self.path} is damaged; what was readable is used")
        return {f"{d.name}/{d.multi_id}".removesuffix("/0"): d.data for d in log.data_list}

    def _choose_topic(self) -> str:
        usable = [
            name
            for name, fields in self._topics.items()
            if {*_RATES.get(_base(name), [""])} <= fields.keys()
        ]
        if not usable:
            raise InputError(
                f"{self.path} holds none of {', '.join(_RATES)}; log again, with bit 0 of the "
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

    def _find_temperatures(self, topic: str) -> tuple[Floats, Floats] | None:
        """The times and the readings of the gyro that the topic comes from."""
        gyros = {
            name: fields
            for name, fields in self._topics.items()
            if _base(name) == "sensor_gyro" and "temperature" in fields
        }
        selection = self._topics.get("sensor_selection", {})
        if _base(topic) == "sensor_gyro":
            gyros = {name: fields for name, fields in gyros.items() if name == topic}
        elif "gyro_device_id" in selection:
            gyros = {name: _while_selected(fields, selection) for name, fields in gyros.items()}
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
        total = len(self._fields["timestamp"])
        for start in range(0, total, CHUNK_SAMPLES):
            part = {name: all_[start:][:CHUNK_SAMPLES] for name, all_ in self._fields.items()}
            stamp = _seconds(part)
            yield Chunk(
                stamp=stamp,
                gyro=_vectors(part, _RATES[_base(str(self.topic))]) * GYRO_UNITS[self.gyro_unit],
                accel=self._accel(part) if self._has_accel else None,
                done=(start + len(stamp)) / total,
                temperature=self._temperature_at(stamp),
            )

    def _accel(self, part: Fields) -> Floats:
        accel = _vectors(part, _ACCEL) * ACCEL_UNITS[self.accel_unit]
        if "accelerometer_timestamp_relative" in part:
            accel[part["accelerometer_timestamp_relative"] == _NO_ACCEL] = np.nan
        return accel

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


def _vectors(fields: Fields, names: tuple[str, ...]) -> Floats:
    return np.column_stack([fields[name] for name in names]).astype(float)


def _has_readings(gyro: Fields) -> bool:
    """A gyro without a thermometer gives NaN or 0 throughout."""
    return bool(np.nan_to_num(gyro["temperature"]).any())


def _while_selected(gyro: Fields, selection: Fields) -> Fields:
    """A gyro's messages from the times when the autopilot was using it."""
    latest = (np.searchsorted(selection["timestamp"], gyro["timestamp"], side="right") - 1).clip(0)
    in_use = selection["gyro_device_id"][latest] == gyro.get("device_id")
    return {name: values[in_use] for name, values in gyro.items()}
