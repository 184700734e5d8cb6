"""The colour of one axis's noise: how much of each noise sample the earlier ones foretell.

Real gyros low-pass their noise on the chip, and many carry a tone. Both are learnt at rest, as an
autoregressive model. A filter then takes the foretold part off each sample, and what is left of
the noise is white and smaller.
"""

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.kernel import zeros

_ORDER = 8
_MEAN_SAMPLES = 128
_MEMORY_SAMPLES = 16_384
_FEWEST_SAMPLES = 64
_RESTING_GAIN, _LEAST_TRUST = 0.01, 0.02
_LOUDEST = 1.5  # A rest this far above the noise variance holds more than noise.
# Low-passed noise hides motion, so the model is padded with white noise of variance 1.5 r1².
_PADDING = 1.5


class Colour:
    def __init__(self) -> None:
        # The model: n[k] = Σ taps[i] n[k-1-i] + white noise.
        self._taps = zeros(_ORDER)
        self.white_excess = 0.0  # variance of the white part over `Cell.variance`, less 1
        self.padding = 0.0  # the share of that variance which is only a margin, see `_PADDING`
        self._past = zeros(_ORDER)  # the filter's estimates of the noise, newest first
        # The current rest, and the products over its newest segment, which may yet be motion.
        self._resting = 0  # samples so far, plus 1; 0 in motion
        self._mean = 0.0
        self._deviations = zeros(_ORDER + 1)
        self._pending = 0
        self._products = zeros(_ORDER + 1)
        self._gains = 0.0  # the sum of the filter's gain
        # All rests: the autocovariance over `Cell.variance`, and its samples, weighted by trust.
        self._samples = 0.0
        self._covariance = zeros(_ORDER + 1)

    def foretell(self) -> float:
        """The part of the next noise sample that follows from the earlier ones."""
        noise = 0.0
        for i in range(_ORDER):
            noise += self._taps[i] * self._past[i]
        return noise

    def remember(self, noise: float) -> None:
        for i in range(_ORDER):
            self._past[i], noise = noise, self._past[i]

    def forget(self) -> None:
        """Go back to white noise."""
        self._resting, self._samples, self.white_excess, self.padding = 0, 0.0, 0.0, 0.0
        for i in range(_ORDER):
            self._taps[i] = self._past[i] = 0.0

    def listen(self, rate: float, variance: float, gain: float, verdict: int) -> None:
        """Learn from the segments that begin and end with the verdict STILL."""
        if self._resting > 0:
            deviation = newer = rate - self._mean
            for i in range(_ORDER + 1):
                self._deviations[i], newer = newer, self._deviations[i]
            self._mean += deviation / min(self._resting, _MEAN_SAMPLES)
            self._resting += 1
            if self._resting > 2 * _ORDER:
                self._pending, self._gains = self._pending + 1, self._gains + gain
                for i in range(_ORDER + 1):
                    self._products[i] += deviation * self._deviations[i]
        if verdict == MOVING:
            self._resting = 0
        elif verdict == STILL:
            self._close_segment(variance)

    def _close_segment(self, variance: float) -> None:
        """Begin a rest, or add the pending products to the model once there are enough of them."""
        pending, covariance = self._pending, self._covariance
        if self._resting == 0:
            self._resting = 1
        elif pending < _FEWEST_SAMPLES:
            return
        elif 0.0 < self._products[0] < _LOUDEST * variance * pending:
            # Faint motion passes for rest, but it opens the filter's gain: such samples count less.
            trust = _LEAST_TRUST + 1.0 / (1.0 + (self._gains / pending / _RESTING_GAIN) ** 2)
            self._samples = min(self._samples, _MEMORY_SAMPLES) + trust * pending
            for i in range(_ORDER + 1):
                newest = self._products[i] / (pending * variance)
                covariance[i] += (newest - covariance[i]) * trust * pending / self._samples
            self._fit()
        self._pending, self._gains = 0, 0.0
        for i in range(_ORDER + 1):
            self._products[i] = 0.0

    def _fit(self) -> None:
        """Levinson's recursion, on the correlations that stand out from their own scatter."""
        r, taps = self._covariance, self._taps
        energy = 0.0
        for i in range(_ORDER):
            taps[i], energy = 0.0, energy + r[i + 1] * r[i + 1]
        # By chance alone, each of the correlations has a variance of 1 / samples.
        chance = 2.0 * _ORDER * r[0] * r[0] / self._samples
        belief = (1.0 - chance / max(energy, chance)) / r[0]
        r1 = min(max(r[1] / r[0], 0.0), 1.0)
        error = 1.0 + _PADDING * r1 * r1
        for order in range(_ORDER):
            missed = belief * r[order + 1]
            for i in range(order):
                missed -= taps[i] * belief * r[order - i]
            reflection = min(max(missed / error, -0.95), 0.95)  # Inside ±1, it is stable.
            for i in range((order + 1) // 2):
                near, far = taps[i], taps[order - 1 - i]
                taps[i], taps[order - 1 - i] = near - reflection * far, far - reflection * near
            taps[order] = reflection
            error *= 1.0 - reflection * reflection
        self.padding = min(_PADDING * r1 * r1 / error, 1.0)
        # `Cell.variance` allows for correlation by a factor of up to 1 + 2 r1, which is now undone.
        self.white_excess = error * min(max(r[0], 1.0 / (1.0 + 2.0 * r1)), 1.0) - 1.0
