"""What other topics add to each gyro sample: stillness, temperature and the accelerometer pair.

A node feeds this as messages arrive, and a bag's reader in the order of recording. `now` is the
node's steady clock or the bag's receive time, in seconds.
"""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.messages import imu_cdr, pair, side_cdr
from gyro_denoise.messages.node_params import NodeParams, PairParams
from gyro_denoise.messages.readings import Readings
from gyro_denoise.params import build

_Sample = TypeVar("_Sample")
_STILL_TYPES = {
    "odometry": ("nav_msgs/msg/Odometry", side_cdr.odometry),
    "twist": ("geometry_msgs/msg/Twist", side_cdr.twist),
    "twist_stamped": ("geometry_msgs/msg/TwistStamped", side_cdr.twist_stamped),
}
TEMPERATURE_TYPE = "sensor_msgs/msg/Temperature"
_TEMPERATURE_TIMEOUT_S = 2.0  # Bridges the readings of a 1 Hz thermometer.


class Side(NamedTuple):
    """One sample's share."""

    hint: float = UNKNOWN
    temperature: float = math.nan  # °C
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
        self.pair: pair.PairMatcher[_Sample] = pair.PairMatcher(pair_params)
        self.has_pair = pair_params.lever_arm_m > 0.0
        self.configure(params)

        still_type, self._read_motion = _STILL_TYPES[params.still_type]
        sources = [
            Source(params.still_topic, still_type, self._hear_motion),
            Source(params.temperature_topic, TEMPERATURE_TYPE, self._hear_temperature),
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
            yield sample, Side(hint, temperature, *measured)

    def _hear_motion(self, data: bytes, now: float) -> None:
        stamp, speed, rate = self._read_motion(data)
        still = speed <= self.params.still_speed_m_s and rate <= self.params.still_rate_rad_s
        self.still.add(stamp, STILL if still else MOVING, now)

    def _hear_temperature(self, data: bytes, now: float) -> None:
        self.temperature.add(*side_cdr.temperature(data), now)
