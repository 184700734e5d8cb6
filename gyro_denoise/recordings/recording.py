"""What every recording offers, whatever its format: IMU samples in SI units, chunk by chunk."""

import abc
import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.survey import Survey

_Self = TypeVar("_Self", bound="Recording")

HEAD_SAMPLES = 4096
"""At least this many samples, where there are that many, give the first estimate of the rate."""
RATE_TOLERANCE = 1.25
"""Stamps that differ from a given rate by more than this factor are not used."""


@dataclasses.dataclass(frozen=True)
class InputOptions:
    """What the user says about a recording. None leaves it to the recording."""

    topic: str | None = None
    rate_hz: float | None = None
    nominal_rate_hz: float | None = None
    """A node's `rate_hz`: it stands in for missing times, and does not override the stamps."""
    gyro_unit: str | None = None
    gyro_zero: float | None = None
    """What a table of raw counts holds for a rate of 0."""
    accel_unit: str | None = None
    time_unit: str | None = None
    columns: str | None = None
    temperature_column: str | None = None
    message_gyro_unit: str = "rad/s"
    """The unit inside Imu messages, as a node would be told it. `gyro_unit` overrides it."""
    message_accel_unit: str = "m/s2"
    ignore_invalid_covariance: bool = False
    """Whether to use the rates and accelerations of messages that mark them absent."""
    truth: bool = False
    """Whether to look for the true rate in a bag, which takes a second reader."""


@dataclasses.dataclass(frozen=True)
class Chunk:
    """Consecutive samples. A value that the recording lacks is NaN."""

    stamp: Floats
    """s, (n,)"""
    gyro: Floats
    """rad/s, (n, axes)"""
    accel: Floats | None = None
    """m/s², (n, 3)"""
    truth: Floats | None = None
    """The true rate of a simulated recording: rad/s, (n, axes)"""
    marked_absent: NDArray[np.bool_] | None = None
    """Which messages say, with a covariance of -1, that their rate is to be ignored."""
    done: float = 1.0
    """The share of the recording that has been read, this chunk included."""
    temperature: Floats | None = None
    """°C, (n,)"""
    still: Floats | None = None
    """What odometry says: 1 still, 0 moving, (n,)"""
    heading: Floats | None = None
    """Yaw from another sensor, on the samples that have a new reading: rad, (n,)"""
    angle: Floats | None = None
    """Of a gimbal, from its accelerometer pair: rad, (n,)"""
    angular_accel: Floats | None = None
    """Likewise: rad/s², (n,)"""
    recalibrated: bool = False
    """Whether the source says that the bias jumped just before the first of these samples."""

    def inputs(self, with_pair: bool) -> dict[str, Floats]:
        """The keywords of `Denoiser.process`, for the samples that are present.

        Only `fusion_kf` takes the pair.
        """
        names = ["stamp", "accel", "still", "temperature", "heading"]
        names += ["angle", "angular_accel"] * with_pair
        columns = {name: getattr(self, name) for name in names}
        return {name: rows[self.present] for name, rows in columns.items() if rows is not None}

    @property
    def present(self) -> NDArray[np.bool_] | slice:
        """Indexes the samples that are not marked absent."""
        return slice(None) if self.marked_absent is None else ~self.marked_absent

    def __len__(self) -> int:
        return len(self.stamp)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Chunk":
        return dataclasses.replace(self, **{k: v[rows] for k, v in self.columns.items()})

    @property
    def columns(self) -> dict[str, Any]:
        """The arrays that this chunk has, by name."""
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}


class Recording(abc.ABC):
    """One IMU's samples. `chunks` may be called any number of times; memory stays bounded."""

    format: str
    """`table`, `sqlite3`, `mcap`, `ROS 1` or `PX4 log`."""
    axes: str = "xyz"
    """The gyro axes present, one letter each."""
    topic: str | None = None
    is_frd: bool = False
    """Whether the format is known to have its axes forward, right and down."""
    gyro_unit: str
    """The unit in the file."""
    accel_unit: str = "m/s2"
    from_messages: bool = True
    """Whether the values are those of Imu messages, which a node would receive in these units."""
    gyro_unit_stated: bool
    """Whether the file or the user names that unit, or only a convention implies it."""
    rate_hz: float
    """The given rate, or else an estimate: from the first samples, until all have been read."""
    trusts_stamps: bool = True
    """False when samples are timed by `rate_hz` alone."""

    def __init__(self, path: Path, options: InputOptions) -> None:
        self.path = path
        self.options = options
        self.facts: dict[str, str] = {}
        """How the file was understood, for the user to check."""
        self.survey = Survey()
        """What the last complete pass saw."""
        self._warnings: dict[str, str] = {}
        self._resources = contextlib.ExitStack()
        with self._resources:
            self._open()
            self._resources = self._resources.pop_all()

    @abc.abstractmethod
    def _open(self) -> None:
        """Work out the format, the units and the time base, and end with `_settle_rate`."""

    @abc.abstractmethod
    def _read(self) -> Iterator[Chunk]:
        """The samples in SI units, with the file's own stamps, in chunks that are not empty."""

    @property
    def files(self) -> list[Path]:
        """Everything on disk that belongs to this recording."""
        return [self.path]

    @property
    def warnings(self) -> list[str]:
        """What the user should know. Complete after a pass over `chunks`."""
        doubts = self.survey.doubts(self.axes, self.gyro_unit, self.gyro_unit_stated)
        return [*self._warnings.values(), *doubts]

    def warn(self, subject: str, text: str) -> None:
        """Keep a warning; a later one on the same subject replaces it."""
        self._warnings[subject] = text

    def follow(self, values: Mapping[str, Any], remapped: Mapping[str, str] | None = None) -> None:
        """From now on, chunks carry what a node with these parameters hears on its side topics.

        `remapped` gives the recorded names of those topics where they are not the node's own.
        """
        keys = ("still_topic", "temperature_topic", "heading_topic", "lever_arm_m")
        for key in filter(values.get, keys):
            self.warn(key, f"{key} has no effect here: only a bag has other topics to read")

    def temperature_topics(self) -> list[str]:
        """What could be given to `follow` as `temperature_topic`."""
        return []

    def chunks(self) -> Iterator[Chunk]:
        """All samples, in order. Raises `InputError` at the end if they contradict their unit."""
        with self._one_pass():
            yield from map(self._accept, self._read())

    @contextlib.contextmanager
    def _one_pass(self) -> Iterator[None]:
        self.survey = Survey()
        yield
        if not self.gyro_unit_stated:
            self.survey.confirm_unit(self.path, self.gyro_unit, self.from_messages)
        if self.trusts_stamps and not self.options.rate_hz:
            self.rate_hz = self.survey.rate_hz or self.rate_hz

    def _accept(self, chunk: Chunk) -> Chunk:
        if not self.trusts_stamps:
            index = self.survey.samples + np.arange(len(chunk))
            chunk = dataclasses.replace(chunk, stamp=self._start_s + index / self.rate_hz)
        self.survey.add(chunk.stamp, chunk.gyro, chunk.accel, chunk.present)
        return chunk

    def _settle_rate(self, stated_hz: float | None = None) -> None:
        """Choose between the stamps, the user's rate and the rate that the file states."""
        head = Survey()
        for chunk in self._read():
            head.add(chunk.stamp, chunk.gyro, None)
            if head.samples >= HEAD_SAMPLES:
                break
        if not head.samples:
            raise InputError(f"{self.path} holds no readable samples; check the recording")
        measured, given = head.rate_hz, self.options.rate_hz
        rate_hz = given or measured or stated_hz or self.options.nominal_rate_hz
        if not rate_hz:
            raise InputError(f"{self.path} has no usable times and states no rate; pass --rate HZ")
        self.rate_hz, self._start_s = rate_hz, head.first_stamp
        self.trusts_stamps = measured is not None and _agree(measured, rate_hz)
        if not self.trusts_stamps:
            self.facts["time"] = f"counted at {rate_hz:g} Hz"
        if measured and not self.trusts_stamps:
            self.warn("rate", f"the stamps say {measured:.4g} Hz; ignored for --rate {rate_hz:g}")
        elif stated_hz and not _agree(stated_hz, rate_hz):
            self.warn("rate", f"the file says {stated_hz:g} Hz, but {rate_hz:.4g} Hz is used")

    def close(self) -> None:
        self._resources.close()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()


def _agree(one_hz: float, other_hz: float) -> bool:
    return 1 / RATE_TOLERANCE < one_hz / other_hz < RATE_TOLERANCE
