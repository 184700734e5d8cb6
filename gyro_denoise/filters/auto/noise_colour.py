"""The colour of one axis's noise: how much of each noise sample the earlier ones foretell.

Real gyros low-pass their noise on the chip, and many carry a tone. Both are learnt at rest, as an
autoregressive model. A filter then takes the foretold part off each sample, and what is left of
the noise is white and smaller.
"""

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.kernel import Floats, inline, kernel, seldom, vector

_ORDER = 8
_MEAN_SAMPLES = 128
_MEMORY_SAMPLES = 16_384
_FEWEST_SAMPLES = 64
_RESTING_GAIN, _LEAST_TRUST = 0.01, 0.02
_LOUDEST = 1.5  # A rest this far above the noise variance holds more than noise.
# Low-passed noise hides motion, so the model is padded with white noise of variance 1.5 r1².
_PADDING = 1.5


class Colour:
    # The model: n[k] = Σ taps[i] n[k-1-i] + white noise.
    taps: Floats = vector(_ORDER)
    white_excess: float  # variance of the white part over `Cell.variance`, less 1
    padding: float  # the share of that variance which is only a margin, see `_PADDING`
    past: Floats = vector(_ORDER)  # the filter's estimates of the noise, newest first
    # The current rest, and the products over its newest segment, which may yet prove to be motion.
    resting: int  # samples so far, plus 1; 0 in motion
    mean: float
    deviations: Floats = vector(_ORDER + 1)
    pending: int
    gains: float  # the sum of the filter's gain
    products: Floats = vector(_ORDER + 1)
    # All rests: the autocovariance over `Cell.variance`, and the samples behind it.
    samples: float  # weighted by trust
    covariance: Floats = vector(_ORDER + 1)


@inline
def foretell(s: Colour) -> float:
    """The part of the next noise sample that follows from the earlier ones."""
    noise = 0.0
    for i in range(_ORDER):
        noise += s.taps[i] * s.past[i]
    return noise


@inline
def remember(s: Colour, noise: float) -> None:
    for i in range(_ORDER - 1, 0, -1):
        s.past[i] = s.past[i - 1]
    s.past[0] = noise


@inline
def forget(s: Colour) -> None:
    """Go back to white noise."""
    s.resting, s.samples, s.white_excess, s.padding = 0, 0.0, 0.0, 0.0
    for i in range(_ORDER):
        s.taps[i] = s.past[i] = 0.0


@inline
def listen(s: Colour, rate: float, variance: float, gain: float, verdict: int) -> None:
    """Learn from the segments that begin and end with the verdict STILL."""
    if s.resting > 0:
        for i in range(_ORDER, 0, -1):
            s.deviations[i] = s.deviations[i - 1]
        s.deviations[0] = deviation = rate - s.mean
        s.mean += deviation / min(s.resting, _MEAN_SAMPLES)
        s.resting += 1
        if s.resting > 2 * _ORDER:
            s.pending, s.gains = s.pending + 1, s.gains + gain
            for i in range(_ORDER + 1):
                s.products[i] += deviation * s.deviations[i]
    if verdict == MOVING:
        s.resting = 0
    elif verdict == STILL:
        _close_segment(s, variance)


@seldom
def _close_segment(s: Colour, variance: float) -> None:
    """Begin a rest, or add the pending products to the model once there are enough of them."""
    if s.resting == 0:
        s.resting = 1
    elif s.pending < _FEWEST_SAMPLES:
        return
    elif 0.0 < s.products[0] < _LOUDEST * variance * s.pending:
        # Faint motion passes for rest, but it opens the filter's gain: such samples count less.
        trust = _LEAST_TRUST + 1.0 / (1.0 + (s.gains / s.pending / _RESTING_GAIN) ** 2)
        s.samples = min(s.samples, _MEMORY_SAMPLES) + trust * s.pending
        for i in range(_ORDER + 1):
            newest = s.products[i] / (s.pending * variance)
            s.covariance[i] += (newest - s.covariance[i]) * trust * s.pending / s.samples
        _fit(s)
    s.pending, s.gains = 0, 0.0
    for i in range(_ORDER + 1):
        s.products[i] = 0.0


@kernel
def _fit(s: Colour) -> None:
    """Levinson's recursion, on the correlations that stand out from their own scatter."""
    r, taps = s.covariance, s.taps
    energy = 0.0
    for i in range(_ORDER):
        taps[i], energy = 0.0, energy + r[i + 1] * r[i + 1]
    # By chance alone, each of the correlations has a variance of 1 / samples.
    chance = 2.0 * _ORDER * r[0] * r[0] / s.samples
    belief = (1.0 - chance / max(energy, chance)) / r[0]
    r1 = min(max(r[1] / r[0], 0.0), 1.0)
    error = 1.0 + _PADDING * r1 * r1
    for order in range(_ORDER):
        missed = belief * r[order + 1]
        for i in range(order):
            missed -= taps[i] * belief * r[order - i]
        reflection = min(max(missed / error, -0.95), 0.95)  # Inside ±1, the model is stable.
        for i in range((order + 1) // 2):
            near, far = taps[i], taps[order - 1 - i]
            taps[i], taps[order - 1 - i] = near - reflection * far, far - reflection * near
        taps[order] = reflection
        error *= 1.0 - reflection * reflection
    s.padding = min(_PADDING * r1 * r1 / error, 1.0)
    # `Cell.variance` allows for correlation by a factor of up to 1 + 2 r1, which is now undone.
    s.white_excess = error * min(max(r[0], 1.0 / (1.0 + 2.0 * r1)), 1.0) - 1.0
