"""Whether odometry says that the robot is still. A parked robot's twist is seldom zero."""

import math
from collections.abc import Sequence

from gyro_denoise.messages.node_params import NodeParams

_SHORTEST_STEP_S, _FIRST_STEP_S = 0.005, 0.1  # that one message stands for
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 5.0  # that ends a motion
_STEADY_S, _STEADY_MESSAGES = 1.0, 10  # Jitter does not keep one direction for this long.


class _Travel:
    """The distance or the angle covered, less what the still limit allows in that time.

    Noise and an encoder's flicker go back and forth, and so stay within `jitter`. A robot that gets
    beyond it has moved, and is taken to go on moving until its next such move is overdue.
    """

    def __init__(self) -> None:
        self._net = self._last = [0.0, 0.0, 0.0]
        self._away_s = 0.0  # since `_net` was zero
        self._paused_s, self._overdue_s = math.inf, 0.0  # both from the last move
        self._steady_s, self._steady_messages = 0.0, 0

    def moves(self, velocity: Sequence[float], step_s: float, limit: float, jitter: float) -> bool:
        was_moving = self._paused_s < self._overdue_s
        self._paused_s, self._away_s = self._paused_s + step_s, self._away_s + step_s
        net = [x + v * step_s for x, v in zip(self._net, velocity)]
        length = math.hypot(*net)
        excess = length - limit * step_s
        if not excess <= jitter:
            took_s = self._paused_s if self._paused_s < _LONGEST_PAUSE_S else self._away_s
            self._overdue_s = min(max(2.0 * took_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)
            self._paused_s = excess = 0.0
        moving = self._paused_s < self._overdue_s
        if excess <= 0.0 or (was_moving and not moving):
            self._net, self._away_s = [0.0, 0.0, 0.0], 0.0
        else:
            self._net = [x * excess / length for x in net]
        return self._is_steady(velocity, step_s, limit) or moving

    def _is_steady(self, velocity: Sequence[float], step_s: float, limit: float) -> bool:
        """A clean signal, such as a command, shows a slow motion long before it has got far."""
        onward = sum(v * last for v, last in zip(velocity, self._last)) > 0.0
        goes_on, self._last = onward and math.hypot(*velocity) > limit, list(velocity)
        self._steady_s = self._steady_s + step_s if goes_on else 0.0
        self._steady_messages = self._steady_messages + 1 if goes_on else 0
        return self._steady_s >= _STEADY_S and self._steady_messages >= _STEADY_MESSAGES


class Stillness:
    """Judges each twist together with those before it."""

    def __init__(self) -> None:
        self._distance, self._angle = _Travel(), _Travel()
        self._stamp = self._heard_at = math.nan

    def is_still(self, stamp: float, twist: Sequence[float], now: float, p: NodeParams) -> bool:
        """`twist` is the linear velocity, then the angular one. `now` stands in for no stamp."""
        step_s = stamp - self._stamp if stamp > self._stamp else now - self._heard_at
        step_s = max(step_s, _SHORTEST_STEP_S) if step_s <= p.still_timeout_s else _FIRST_STEP_S
        self._stamp, self._heard_at = stamp, now
        drives = self._distance.moves(twist[:3], step_s, p.still_speed_m_s, p.still_jitter_m)
        turns = self._angle.moves(twist[3:], step_s, p.still_rate_rad_s, p.still_jitter_rad)
        return not (drives or turns)
