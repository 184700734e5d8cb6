"""What odometry or a velocity command says about stillness. Its word expires."""

import math
from typing import Any

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.messages.node_params import NodeParams


def _message_type(name: str) -> Any:
    if name == "odometry":
        from nav_msgs.msg import Odometry

        return Odometry
    from geometry_msgs.msg import Twist, TwistStamped

    return Twist if name == "twist" else TwistStamped


class Stillness:
    """The word expires by the steady clock and by the IMU's stamps, so fast replay is safe too."""

    def __init__(self, params: NodeParams) -> None:
        self.params = params
        self.message_type = _message_type(params.still_type)
        self.heard_at = -math.inf
        self._word = UNKNOWN
        self._first_stamp: float | None = None

    def hear(self, message: Any, now: float) -> None:
        twist = message
        while hasattr(twist, "twist"):
            twist = twist.twist
        speed, rate = (math.hypot(v.x, v.y, v.z) for v in (twist.linear, twist.angular))
        still = speed <= self.params.still_speed_m_s and rate <= self.params.still_rate_rad_s
        self._word = STILL if still else MOVING
        self.heard_at, self._first_stamp = now, None

    def hint(self, stamp: float, now: float) -> int:
        """For the IMU sample with this stamp."""
        if self._first_stamp is None:
            self._first_stamp = stamp
        age = max(now - self.heard_at, abs(stamp - self._first_stamp))
        return self._word if age <= self.params.still_timeout_s else UNKNOWN
