"""A bank of trackers that hand the signal to one another: an interacting multiple-model filter.

Each member is the steady Kalman filter of one kind of motion under unit white noise, and its
weight is the chance that the motion is now of that kind. Rates are in noise deviations, taken
about the newest sample, and times are in samples.
"""

import numpy as np

from gyro_denoise.filters.auto.members import (
    HOLD,
    JUMP,
    MEMBERS,
    RAMP,
    SWING,
    Member,
    shares_kept,
    steady_gains,
)
from gyro_denoise.kernel import zeros

__all__ = ["HOLD", "JUMP", "MEMBERS", "RAMP", "SWING", "Bank", "Member", "steady_gains"]
__all__ += ["start", "track"]

_JUMP_FIT = 0.008  # The likelihood of any sample as a jump; a perfect prediction has 1.
_LEAST_FIT = 1e-60
_WORST_MISS = 1e4  # A larger e² / S is no less likely, so that nothing underflows.
_STIFFEST = 0.25  # ω² of a swing that lasts twelve samples
_TINY = 1e-20  # Keeps decaying states clear of slow subnormal numbers.

# The table by columns, so that the loops over the members run as SIMD.
_SIZE = len(MEMBERS)
_PLAIN = 8  # So many come before the first swing, and fill whole SIMD registers.
_GAINS = np.array([steady_gains(m) for m in MEMBERS]).T
_LEVEL_GAIN = _GAINS[0].tolist()
_SLOPE_GAIN = _GAINS[1].tolist()
_CURVE_GAIN = _GAINS[2].tolist()
_SLOPE_KEPT = [float(shares_kept(m)[1]) for m in MEMBERS]
_CURVE_KEPT = [float(shares_kept(m)[2]) for m in MEMBERS]
_SWINGS = [float(m.kind == SWING) for m in MEMBERS]
_FLOOR = [_JUMP_FIT if m.kind == JUMP else _LEAST_FIT for m in MEMBERS]
_LEAVE = [1.0 / m.dwell for m in MEMBERS]
_STAY = [1.0 - 1.0 / m.dwell - 1.0 / m.settling for m in MEMBERS]
_SETTLE = [1.0 / m.settling for m in MEMBERS[1:]] + [0.0]  # from the next member
_ODDS = np.array([m.odds for m in MEMBERS])
_ARRIVE = (_ODDS / _ODDS.sum()).tolist()
_NOISE_SHARE = (1.0 - _GAINS[0]).tolist()  # R / S
_PEAK = np.sqrt(1.0 - _GAINS[0]).tolist()
_SOFTEST = (0.007 * _GAINS[0] ** 2).tolist()  # A member cannot tell a smaller ω² from zero.
_FAINTEST = [0.002 * softest for softest in _SOFTEST]  # A smaller slope² says little about ω².
_LOCK_GAIN = (0.13 * _GAINS[0] * _SWINGS).tolist()


def _bell(miss: float) -> float:
    """(1 + miss / 64)⁻³²: near exp(-miss / 2), but with longer tails, and it runs as SIMD."""
    bell = 64.0 / (64.0 + min(miss, _WORST_MISS))
    for _ in range(5):
        bell *= bell
    return bell


class Bank:
    def __init__(self) -> None:
        # One entry for each member, and a spare so that the last member has a next.
        self._level = zeros(_SIZE + 1)
        self._slope = zeros(_SIZE + 1)
        self._curve = zeros(_SIZE + 1)
        self._weight = zeros(_SIZE + 1)
        self._spring = zeros(_SIZE + 1)  # ω² of the swing
        self._miss = zeros(_SIZE)  # e² / S of the newest sample
        self.start()

    def start(self) -> None:
        """Every member begins at the newest sample, equally likely."""
        for j in range(_SIZE):
            self._level[j] = self._slope[j] = self._curve[j] = self._spring[j] = 0.0
            self._weight[j] = 1.0
        self._scale = 1.0 / _SIZE  # makes the weights add up to 1
        # The weight that changes hands before the next sample, and the mean state that it brings.
        self._pool = self._pool_level = self._pool_slope = 0.0
        self._pool_curve = self._pool_spring = 0.0

    def track(self, step: float) -> tuple[float, float, float]:
        """Take a sample that is `step` above the last one.

        Returns its innovation, the noise that it is thought to hold, and the mean R / S.
        """
        self._mix()  # Short loops keep the processor busier than one long one.
        innovation = self._advance_plain(step) + self._advance_swings(step)
        noise, share = self._weigh()
        return innovation, noise, share

    def _mix(self) -> None:
        """Weight that arrives, from the pool or from the next member, brings its state along."""
        scale, pool = self._scale, self._pool
        x, u, a, k = self._pool_level, self._pool_slope, self._pool_curve, self._pool_spring
        for j in range(_SIZE):
            staying = scale * self._weight[j] * _STAY[j]
            settling = scale * self._weight[j + 1] * _SETTLE[j]
            arriving = pool * _ARRIVE[j]
            self._weight[j] = prior = staying + settling + arriving
            inverse = 1.0 / prior
            own, settled, pooled = staying * inverse, settling * inverse, arriving * inverse
            self._level[j] = own * self._level[j] + settled * self._level[j + 1] + pooled * x
            self._slope[j] = own * self._slope[j] + settled * self._slope[j + 1] + pooled * u
            self._curve[j] = own * self._curve[j] + settled * self._curve[j + 1] + pooled * a
            self._spring[j] = own * self._spring[j] + settled * self._spring[j + 1] + pooled * k

    def _advance_plain(self, step: float) -> float:
        """Each member predicts the sample and corrects itself. Returns their mean innovation."""
        innovation = 0.0
        for j in range(_PLAIN):
            u = _SLOPE_KEPT[j] * self._slope[j] + _TINY  # u = ρ u
            e = step - (self._level[j] + u)  # x = x + u;  e = z - x
            self._level[j], self._slope[j] = -_NOISE_SHARE[j] * e, u + _SLOPE_GAIN[j] * e
            self._curve[j], self._miss[j] = 0.0, _NOISE_SHARE[j] * e * e
            innovation += self._weight[j] * e
        return innovation

    def _advance_swings(self, step: float) -> float:
        """The same for the members that may have a curvature."""
        innovation = 0.0
        for j in range(_PLAIN, _SIZE):
            spring = _SWINGS[j] * self._spring[j]
            a = _CURVE_KEPT[j] * self._curve[j] - spring * self._slope[j] + _TINY  # a = ρ a - ω² u
            u = _SLOPE_KEPT[j] * self._slope[j] + a  # u = ρ u + a
            e = step - (self._level[j] + u)  # x = x + u;  e = z - x
            # x += K e. The spring's term keeps a swing as well damped as it is at ω = 0.
            du, da = _SLOPE_GAIN[j] * e, (_CURVE_GAIN[j] - spring * _LEVEL_GAIN[j]) * e
            self._level[j], self._slope[j], self._curve[j] = -_NOISE_SHARE[j] * e, u + du, a + da
            self._miss[j] = _NOISE_SHARE[j] * e * e
            innovation += self._weight[j] * e

            # A frequency-locked loop: corrections that keep advancing the swing's phase raise ω².
            k = self._spring[j] + _SOFTEST[j]
            amplitude = k * (u * u + du * du + _FAINTEST[j]) + a * a
            locked = self._spring[j] + _LOCK_GAIN[j] * k * (du * a - da * u) / amplitude
            self._spring[j] = min(max(locked, _TINY), _STIFFEST)
        return innovation

    def _weigh(self) -> tuple[float, float]:
        """Apply Bayes' rule and fill the pool. Returns the mean noise and the mean R / S."""
        total = noise = share = pool = level = slope = curve = spring = 0.0
        for j in range(_SIZE):
            likelihood = _PEAK[j] * _bell(self._miss[j]) + _FLOOR[j]  # exp(-e² / 2S) / √S
            self._weight[j] = w = self._weight[j] * likelihood
            total, noise, share = total + w, noise - w * self._level[j], share + w * _NOISE_SHARE[j]
            w *= _LEAVE[j]
            pool, level, slope = pool + w, level + w * self._level[j], slope + w * self._slope[j]
            curve, spring = curve + w * self._curve[j], spring + w * self._spring[j]
        self._scale, inverse = 1.0 / total, 1.0 / pool
        self._pool, self._pool_level = pool * self._scale, level * inverse
        self._pool_slope, self._pool_curve = slope * inverse, curve * inverse
        self._pool_spring = spring * inverse
        return noise * self._scale, share * self._scale


def start(s: Bank) -> None:
    s.start()


def track(s: Bank, step: float) -> tuple[float, float, float]:
    return s.track(step)
