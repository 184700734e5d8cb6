"""Running totals over a recording: its rate, its faults, and whether its values are plausible."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.gravity import GravityCheck
from gyro_denoise.units import DEG, GRAVITY

GAP_PERIODS = 10.0
"""A step this many times the usual one is a gap, and is left out of the rate."""
FAST_RAD_S = 1000 * DEG
"""Few robots turn faster, so beyond it a unit that was only assumed is in doubt."""
IMPOSSIBLE_RAD_S = 5000 * DEG
"""Beyond the range of common gyros, whatever the file states."""
GLITCHES = (10, 0.01)
"""Up to this many samples, or this share of them, may be beyond it in the right unit."""
PLAUSIBLE_HZ = (1.0, 50_000.0)
_OTHER_UNIT = "correct the driver, or for a table pass the right unit with"
"""Only a table can be read in any multiple of a unit."""


def usual_step(steps: Floats) -> float:
    """The mean of the steps between stamps, without gaps and resets; 0 if time stands still.

    The median would be wrong: stamps taken on arrival come in bursts.
    """
    steps = steps[np.isfinite(steps)]
    forward = steps[steps > 0]
    if not len(forward):
        return 0.0
    # With bursts of up to 50 samples, this percentile is still a step between two bursts.
    long_step = np.sort(forward)[max(0, int(0.98 * len(forward)) - 1)]
    return max(0.0, float(steps[np.abs(steps) <= 3 * long_step].mean()))


class Survey:
    """Feed it every chunk; it keeps counts only."""

    def __init__(self) -> None:
        self.samples = 0
        self.first_stamp = 0.0
        self.gaps = 0
        self.steps_back = 0
        self.not_finite = 0
        self.unstamped = 0
        self._last_stamp = math.nan
        self._period_s = 0.0
        self._steps = 0
        self._span_s = 0.0
        self._peak: Floats = np.zeros(1)
        self._impossible = 0
        self._gravity = GravityCheck()
        self._accel_sum = 0.0
        self._accel_count = 0

    @property
    def rate_hz(self) -> float | None:
        """Count over span, gaps left out."""
        return self._steps / self._span_s if self._span_s > 0 else None

    def add(
        self,
        stamp: Floats,
        gyro: Floats,
        accel: Floats | None,
        present: NDArray[np.bool_] | slice = slice(None),
    ) -> None:
        """Only the rates that are `present` count against their unit."""
        if not self.samples and np.isfinite(stamp[0]):
            self.first_stamp = float(stamp[0])
        self.samples += len(stamp)
        self.unstamped += int((~np.isfinite(stamp)).sum())
        stamp = np.where(np.isfinite(stamp), stamp, np.nan)
        self._add_steps(np.diff(stamp, prepend=self._last_stamp))
        self._last_stamp = stamp[-1]

        size = np.abs(gyro)
        if not (finite := np.isfinite(size)).all():
            self.not_finite += len(gyro) - int(finite.all(axis=1).sum())
            size[~finite] = 0.0
        self._peak = np.maximum(self._peak, [axis.max() for axis in size.T])
        if self._peak.max() > IMPOSSIBLE_RAD_S:
            self._impossible += int((size[present] > IMPOSSIBLE_RAD_S).any(axis=1).sum())
        if accel is not None:
            if gyro.shape[1] == 3 and self._period_s:
                self._gravity.add(stamp[present], gyro[present], accel[present], self._period_s)
            norm = np.hypot.reduce(accel[::16], axis=1)
            self._accel_sum += float(norm[np.isfinite(norm)].sum())
            self._accel_count += int(np.isfinite(norm).sum())

    def _add_steps(self, steps: Floats) -> None:
        steps = steps[np.isfinite(steps)]
        self._period_s = self._period_s or usual_step(steps)
        if not self._period_s:
            return
        forward = steps[steps > 0]
        burst_s = float(np.percentile(forward, 90)) if len(forward) >= 20 else 0.0
        limit_s = max(GAP_PERIODS * self._period_s, 3 * burst_s)
        regular = steps[np.abs(steps) <= limit_s]
        self._steps += len(regular)
        self._span_s += float(regular.sum())
        self.gaps += int((steps > limit_s).sum())
        self.steps_back += int((steps < 0).sum())

    def confirm_unit(self, path: Path, unit: str, from_messages: bool) -> None:
        """Stop if the data contradict a gyro unit that was only assumed.

        Every Imu message has an acceleration, so a driver without one may send a constant.
        """
        if self._gravity.factor == 1:
            return
        is_lasting = self._impossible > max(GLITCHES[0], GLITCHES[1] * self.samples)
        is_made_up = from_messages and not self._gravity.has_varied
        doubt = "" if is_made_up else self._against_gravity(unit, unit_stated=False)
        if doubt := doubt or (self._too_fast(unit) if is_lasting else ""):
            raise InputError(f"{path}: {doubt}, or else confirm it with --gyro-unit {unit}")

    def _against_gravity(self, unit: str, unit_stated: bool) -> str:
        if better := self._gravity.better_unit(unit):
            return (
                f"read as {unit}, the rates do not match the turning of gravity in the "
                f"accelerometer, but as {better} they do; pass --gyro-unit {better}"
            )
        if not unit_stated and (rate := self._gravity.unseen_rate_rad_s):
            return (
                f"read as {unit}, the rates show a steady tilting at {rate / DEG:.0f} deg/s while "
                f"gravity stands still in the accelerometer; {_smaller_unit(unit)}"
            )
        return ""

    def _too_fast(self, unit: str) -> str:
        peak = f"{self._peak.max() / DEG:.0f} deg/s"
        return f"read as {unit}, the rates reach an implausible {peak}; {_smaller_unit(unit)}"

    def doubts(self, axes: str, gyro_unit: str, unit_stated: bool) -> Iterator[str]:
        """A warning for everything that suggests a misread or a faulty recording."""
        if not self.samples:
            return
        is_sure = unit_stated or self._gravity.factor == 1
        if doubt := self._against_gravity(gyro_unit, is_sure):
            yield doubt
        elif self._peak.max() > (IMPOSSIBLE_RAD_S if is_sure else FAST_RAD_S):
            yield self._too_fast(gyro_unit)
        if zero := [axis for axis, value in zip(axes, self._peak) if value == 0]:
            yield f"the gyro is exactly zero throughout on {', '.join(zero)}"
        gravity = self._accel_sum / max(self._accel_count, 1)
        if 0.9 < gravity < 1.1:
            yield f"gravity reads {gravity:.2f} m/s²; if the unit is g, pass --accel-unit g"
        elif gravity > 8 * GRAVITY:
            yield f"gravity reads {gravity:.0f} m/s²; {_OTHER_UNIT} --accel-unit"
        if self.rate_hz and not PLAUSIBLE_HZ[0] <= round(self.rate_hz, 2) <= PLAUSIBLE_HZ[1]:
            yield (
                f"a sample rate of {self.rate_hz:.4g} Hz is implausible; if it is wrong, "
                "pass --rate HZ, or --time-unit for a table"
            )
        if self.not_finite:
            yield f"{count(self.not_finite, 'sample')} with a missing or infinite rate"
        if self.unstamped:
            yield f"{count(self.unstamped, 'sample')} without a time"
        if self.gaps:
            yield f"{count(self.gaps, 'gap')} in the stamps"
        if self.steps_back:
            yield f"the clock steps back {count(self.steps_back, 'time')}"


def _smaller_unit(unit: str) -> str:
    """The remedy for rates that are too large."""
    if likely := {"rad/s": "deg/s", "deg/s": "deg/h"}.get(unit):
        return f"if they are in {likely}, pass --gyro-unit {likely}"
    return f"{_OTHER_UNIT} --gyro-unit"


def count(number: int, noun: str) -> str:
    """`1 gap`, `1,200 gaps`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
