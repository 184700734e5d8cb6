"""What `wiener` does in an impact, or in the first motion after a rest.

The learnt filter suits the past. It lags sudden motion within the band, and passes ringing at a
frequency that has been silent. The target that would show this is still cycles away.

But least squares needs only the mean product of each input with the target, which is the rate
through a zero-phase high-pass. That mean is the same if both factors go through a causal
high-pass instead. So the best mix of the learnt correction and a plain low-pass's is known at once.
"""

import math

_CORNER = 1.2  # bandwidths, of the low-pass and of the high-pass
_SUDDEN = 2.0  # The learnt correction has this many times its usual power, or more.
_RIDGE = 0.03  # Of the two corrections' power. It pulls towards the learnt one.
_TINY = 1e-60  # rad/s. It keeps the means clear of slow subnormal numbers.


class Impact:
    """Its means are over the last cycle of the bandwidth."""

    def __init__(self, bandwidth: float) -> None:
        """For a bandwidth in cycles per sample."""
        self._weight, self._kept = bandwidth, math.exp(-2.0 * math.pi * _CORNER * bandwidth)
        self._scale = (0.5 + 0.5 * self._kept) ** 2  # It brings the high-pass's top gain to 1.
        self.clear()

    def clear(self) -> None:
        self._learnt = self._plain = 0.0  # the last sample's corrections
        self._high = self._high_learnt = self._high_plain = 0.0  # the rate and those, high-passed
        self._learnt_power = self._plain_power = self._product = 0.0
        self._learnt_target = self._plain_target = 0.0  # mean products with the target

    def correction(self, step: float, learnt: float, usual_power: float) -> float:
        """What to add to the rate, which has just changed by `step`."""
        kept, weight = self._kept, self._weight
        self._high = kept * self._high + step
        plain, target = -kept * self._high, -self._scale * self._high
        self._high_learnt = kept * self._high_learnt + (learnt - self._learnt + _TINY)
        self._high_plain = kept * self._high_plain + (plain - self._plain + _TINY)
        self._learnt, self._plain = learnt, plain
        self._learnt_power += weight * (learnt * learnt - self._learnt_power)
        self._plain_power += weight * (plain * plain - self._plain_power)
        self._product += weight * (learnt * plain - self._product)
        self._learnt_target += weight * (self._high_learnt * target - self._learnt_target)
        self._plain_target += weight * (self._high_plain * target - self._plain_target)
        if self._learnt_power <= _SUDDEN * usual_power:
            return learnt
        usual_share = _SUDDEN * usual_power / self._learnt_power
        return usual_share * learnt + (1.0 - usual_share) * self._best_mix()

    def _best_mix(self) -> float:
        """Solve the two normal equations by Cramer's rule."""
        ridge = _RIDGE * (self._learnt_power + self._plain_power)
        a, b, d = self._learnt_power + ridge, self._product, self._plain_power + ridge
        u, v = self._learnt_target + ridge, self._plain_target
        return ((u * d - v * b) * self._learnt + (v * a - u * b) * self._plain) / (a * d - b * b)
