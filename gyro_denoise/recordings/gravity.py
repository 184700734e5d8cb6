"""The gyro's unit, checked against the accelerometer.

Seen from a sensor that turns at ω, gravity's reaction a turns the other way: da/dt = a × ω.
Over each short window, the change in a is compared with the integral of a × ω.
"""

import functools

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.units import DEG, GRAVITY, GYRO_UNITS

BLOCK_S = 0.05
"""Samples are averaged over this long, which removes vibration and keeps a turn by hand."""
WINDOW_BLOCKS = 8
"""Long enough for gravity to turn visibly, and short enough for a bias to add little."""
TURNED_RAD = 3 * DEG
"""A window shows a turn if gravity moved this far: well above an accelerometer's noise."""
AGREEMENT = 0.5
"""A unit explains a turn if it predicts the change in gravity to within this share."""
FEWEST_TURNS = 4
FEWEST_SHARE = 0.1
"""With fewer turns explained, in number or as a share of all, a wrong unit could do it by luck."""
MAJORITY = 5
"""How many times more turns a unit must explain than any other."""
STEADY_RAD = 2 * DEG
"""Gravity stands still in a window if it moves less than this."""
ABOUT_VERTICAL_G = 0.9
"""A steady turn about the vertical keeps 1 g along its axis, even when banked or off centre."""
LARGEST_BIAS_RAD_S = 20 * DEG
"""A generous bound on the turn-on bias of cheap MEMS gyros."""

_FACTORS = np.unique([other / one for one in GYRO_UNITS.values() for other in GYRO_UNITS.values()])
"""What a rate is off by when one unit is taken for another. 1 is among them."""
_size = functools.partial(np.linalg.norm, axis=-1)


class GravityCheck:
    """Feed it consecutive samples; it keeps counts only."""

    def __init__(self) -> None:
        self.has_varied = False
        """Whether the acceleration has changed at all, as that of any real sensor does."""
        self._waiting: Floats = np.empty((0, 7))
        self._windows = 0
        self._turns = 0
        self._explained = np.zeros(len(_FACTORS), int)
        self._steady = 0
        self._steady_tilting: Floats = np.zeros(3)

    def add(self, stamp: Floats, gyro: Floats, accel: Floats, period_s: float) -> None:
        per_block = round(np.clip(BLOCK_S / period_s, 1, 10_000))
        samples = np.vstack([self._waiting, np.column_stack([stamp, gyro, accel / GRAVITY])])
        whole = len(samples) - len(samples) % (WINDOW_BLOCKS * per_block)
        self._waiting = samples[whole:]
        with np.errstate(all="ignore"):  # A window with a missing or absurd value passes no test.
            windows = samples[:whole].reshape(-1, WINDOW_BLOCKS, per_block, 7)
            blocks = np.einsum("wbsc->wbc", windows) / per_block  # Faster than `mean`.
            has_no_gap = np.ptp(blocks[:, :, 0], axis=1) < 2 * WINDOW_BLOCKS * per_block * period_s
            time, rate, up = np.split(blocks[has_no_gap], [1, 4], axis=2)
            self._windows += len(time)
            self.has_varied = self.has_varied or bool((np.ptp(up, axis=1) > 0).any())
            self._count_turns(time, rate, up)
            self._count_steady(rate.mean(axis=1), up)

    def _count_turns(self, time: Floats, rate: Floats, up: Floats) -> None:
        """Each is (windows, blocks, axes). `up` is the acceleration in g."""
        turning = np.cross(up, rate)
        predicted = ((turning[:, 1:] + turning[:, :-1]) / 2 * np.diff(time, axis=1)).sum(axis=1)
        seen = up[:, -1] - up[:, 0]
        turned = _size(seen) > TURNED_RAD
        missed = _size(seen - _FACTORS[:, None, None] * predicted)
        self._explained += (turned & (missed < AGREEMENT * _size(seen))).sum(axis=1)
        self._turns += int(turned.sum())

    def _count_steady(self, mean_rate: Floats, up: Floats) -> None:
        mean_up = up.mean(axis=1)
        steady = _size(up - mean_up[:, None]).max(axis=1, initial=0) < STEADY_RAD
        steady &= np.abs(_size(mean_up) - 1) < 1 - ABOUT_VERTICAL_G
        steady &= np.abs((mean_up * mean_rate).sum(axis=1)) < ABOUT_VERTICAL_G * _size(mean_rate)
        self._steady_tilting += np.cross(mean_up, mean_rate)[steady].sum(axis=0)
        self._steady += int(steady.sum())

    @property
    def factor(self) -> float | None:
        """What the rates must be multiplied by to match gravity's turning: 1 if they are right.

        None if there is too little turning, or a vehicle's own accelerations hide it.
        """
        second, best = np.argsort(self._explained)[-2:]
        needed = max(FEWEST_TURNS, FEWEST_SHARE * self._turns, MAJORITY * self._explained[second])
        return float(_FACTORS[best]) if self._explained[best] >= needed else None

    def better_unit(self, unit: str) -> str:
        """The unit that gravity's turning points to, if the rates were read in the wrong one."""
        if (factor := self.factor) is None or factor == 1:
            return ""
        size = GYRO_UNITS.get(unit, np.nan) * factor
        return next((u for u, rad_s in GYRO_UNITS.items() if np.isclose(rad_s / size, 1)), "")

    @property
    def unseen_rate_rad_s(self) -> float:
        """How fast the gyro says that the sensor keeps tilting while gravity stands still.

        0 if that could be a bias, or if it is not so for most of the recording.
        """
        if 2 * self._steady <= self._windows:
            return 0.0
        rate = float(_size(self._steady_tilting)) / self._steady
        return rate if rate > LARGEST_BIAS_RAD_S else 0.0
