"""What other topics add to each gyro sample: stillness, temperature, a heading, a gimbal's pair.

A node feeds this as messages arrive, and a bag's reader in the order of recording. `now` is the
node's steady clock or the bag's receive time, in seconds.
"""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.messages import imu_cdr, pair, side_cdr
from gyro_denoise.messages.heading import Headings, Yaw
from gyro_denoise.messages.node_params import NodeParams, PairParams
from gyro_denoise.messages.readings import Readings
from gyro_denoise.messages.stillness import Stillness
from gyro_denoise.params import build

_Sample = TypeVar("_Sample")
TEMPERATURE_TYPE = "sensor_msgs/msg/Temperature"
_TEMPERATURE_TIMEOUT_S = 2.0  # Bridges the readings of a 1 Hz thermometer.


class Side(NamedTuple):
    """One sample's share."""

    hint: float = UNKNOWN
    temperature: float = math.nan  # °C
    heading: float = math.nan  # rad
    angle: float = math.nan  # rad
    angular_accel: float = math.nan  # rad/s²


class Source(NamedTuple):
    """A topic to listen to. `hear(data, now)` raises ValueError if it cannot read the bytes."""

    topic: str
    type: str
    hear: Callable[[bytes, float], None]


class SideTopics(Generic[_Sample]):
    """Gyro samples, of any kind, go in through `add` and come out of `ready` in the same order."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        """`values` are a node's parameters."""
        params, pair_params = build(NodeParams, values), build(PairParams, values)
        self.still = Readings(params.still_timeout_s, UNKNOWN)
        self.temperature = Readings(_TEMPERATURE_TIMEOUT_S, math.nan)
        self.heading, self.yaw, self._stillness = Headings(), Yaw(), Stillness()
        self.pair: pair.PairMatcher[_Sample] = pair.PairMatcher(pair_params)
        self.has_pair = pair_params.lever_arm_m > 0.0
        self.configure(params)

        still_type, self._read_twist = side_cdr.TWISTS[params.still_type]
        heading_type, self._read_orientation = side_cdr.ORIENTATIONS[params.heading_type]
        sources = [
            Source(params.still_topic, still_type, self._hear_twist),
            Source(params.temperature_topic, TEMPERATURE_TYPE, self._hear_temperature),
            Source(params.heading_topic, heading_type, self._hear_orientation),
        ]
        for side, topic in enumerate(pair.TOPICS if self.has_pair else ()):
            sources.append(Source(topic, imu_cdr.TYPE, functools.partial(self.pair.hear, side)))
        self.sources = [source for source in sources if source.topic]

    def configure(self, params: NodeParams) -> None:
        self.params = params
        self.still.timeout_s = params.still_timeout_s
        self.pair.form = params.form

    def add(self, sample: _Sample, stamp: float, now: float) -> None:
        self.pair.add_gyro(sample, stamp, now)

    def ready(self, now: float) -> Iterator[tuple[_Sample, Side]]:
        """The samples that need wait no longer. Only a pair that is heard makes them wait."""
        for sample, stamp, measured in self.pair.ready(now):
            hint, temperature = self.still.at(stamp, now), self.temperature.at(stamp, now)
            yield sample, Side(hint, temperature, self.heading.at(stamp), *measured)

    def _hear_twist(self, data: bytes, now: float) -> None:
        stamp, twist = self._read_twist(data)
        still = self._stillness.is_still(stamp, twist, now, self.params)
        self.still.add(stamp, STILL if still else MOVING, now)

    def _hear_orientation(self, data: bytes, now: float) -> None:
        stamp, quaternion = self._read_orientation(data)
        self.heading.add(stamp, self.yaw.of(quaternion, now), now)

    def _hear_temperature(self, data: bytes, now: float) -> None:
        self.temperature.add(*side_cdr.temperature(data), now)
