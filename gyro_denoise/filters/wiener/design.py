"""What follows from the bandwidth and the sample rate alone: the taps, the target and the prior.

The rate z runs down a chain of first-order low-passes u, whose corners fall past the bandwidth.
The filter's inputs, its taps x, are the differences along the chain:

    u[0] = z      u[i+1] ← u[i+1] + a[i] (u[i] - u[i+1])      x[i] = u[i] - u[i+1]

A link whose corner is above the sample rate is a plain delay, so the same few taps span the right
time at any sample rate. A steady rate leaves every tap at zero.
"""

import cmath
import math

from gyro_denoise.kernel import Floats, inline, kernel, vector

TAPS = 12  # With 16, real machines gain under 1 %.
FREQUENCIES = 64  # The grid on which spectra and gains are worked out.
LEAST_BANDWIDTH = 1.0 / 16_000  # cycles per sample: 0.5 Hz at 8 kHz. It bounds the memory.
_LOOK_AHEAD_CYCLES = 2.0  # Of the bandwidth. The target then falls like filtfilt's fourth order.
LONGEST_TARGET = 2 * round(_LOOK_AHEAD_CYCLES / LEAST_BANDWIDTH)  # samples

_FIRST_CORNER, _LAST_CORNER = 16.0, 0.5  # bandwidths
_LOWEST_FREQUENCY = 0.25  # bandwidths. The grid is even below this and logarithmic above.
_PRIOR_NOISE = 0.5  # Makes the white noise of a typical machine a little weaker than its target.


class Design:
    bandwidth: float  # cycles per sample
    look_ahead: int  # samples: how late the target is known
    share: Floats = vector(TAPS)  # a
    target: Floats = vector(LONGEST_TARGET)  # weights of the last 2 look_ahead steps, oldest first
    # Each tap's response on the grid of frequencies.
    real: Floats = vector(TAPS, FREQUENCIES)
    imaginary: Floats = vector(TAPS, FREQUENCIES)
    # Means of x xᵀ and of x × target for a typical machine, whose target has unit power.
    prior_products: Floats = vector(TAPS, TAPS)
    prior_targets: Floats = vector(TAPS)


@inline
def advance(design: Design, taps: Floats, step: float) -> None:
    """Move the taps on by one sample, in which the rate changed by `step`."""
    for i in range(TAPS):
        passed_on = design.share[i] * taps[i]
        taps[i] += step - passed_on
        step = passed_on


@kernel
def _lay_out_target(design: Design) -> None:
    """The target is the zero-phase low-pass of z, less z: a weighted sum of the steps around it.

    The low-pass is a sinc under a Blackman window, which is flat to 2 parts in 10,000.
    """
    weights, half, beyond = design.target, design.look_ahead, 0.0
    for n in range(half, 0, -1):
        angle = math.pi * n / (half + 1)
        window = 0.42 + 0.5 * math.cos(angle) + 0.08 * math.cos(2.0 * angle)
        beyond += window * math.sin(2.0 * math.pi * design.bandwidth * n) / (math.pi * n)
        weights[half + n - 1], weights[half - n] = beyond, -beyond
    steady_gain = 2.0 * (design.bandwidth + beyond)
    for n in range(2 * half):
        weights[n] /= steady_gain


@kernel
def _frequency(bandwidth: float, place: float) -> float:
    """The grid's frequency in cycles per sample, from 0 at place 0 to ½ at `FREQUENCIES`."""
    knee = _LOWEST_FREQUENCY * bandwidth
    return knee * math.expm1(math.log1p(0.5 / knee) * place / FREQUENCIES)


@kernel
def _lay_out_prior(design: Design) -> None:
    """A typical machine's motion falls as 1 / f² to the bandwidth, then as 1 / f⁴, into noise."""
    bandwidth, power = design.bandwidth, 0.0
    products, targets = design.prior_products, design.prior_targets
    products.fill(0.0)
    targets.fill(0.0)
    for n in range(FREQUENCIES):
        frequency = _frequency(bandwidth, n + 0.5)
        width = _frequency(bandwidth, n + 1.0) - _frequency(bandwidth, n + 0.0)
        ratio = math.sin(math.pi * frequency) / math.sin(math.pi * bandwidth)
        density = 1.0 / (ratio * ratio * (1.0 + ratio * ratio)) + _PRIOR_NOISE * bandwidth
        target = 1.0 / (1.0 + (frequency / bandwidth) ** 8) - 1.0
        power += width * density * target * target
        for i in range(TAPS):
            targets[i] += width * density * target * design.real[i, n]
            for j in range(TAPS):
                product = design.real[i, n] * design.real[j, n]
                product += design.imaginary[i, n] * design.imaginary[j, n]
                products[i, j] += width * density * product
    for i in range(TAPS):
        targets[i] /= power
        for j in range(TAPS):
            products[i, j] /= power


@kernel
def lay_out(design: Design, bandwidth: float) -> None:
    """Work everything out for a bandwidth in cycles per sample, below ½."""
    design.bandwidth = max(bandwidth, LEAST_BANDWIDTH)
    design.look_ahead = round(_LOOK_AHEAD_CYCLES / design.bandwidth)
    for i in range(TAPS):
        corner = _FIRST_CORNER * (_LAST_CORNER / _FIRST_CORNER) ** (i / (TAPS - 1.0))
        design.share[i] = -math.expm1(-2.0 * math.pi * corner * design.bandwidth)
    for n in range(FREQUENCIES):
        delay = cmath.exp(-2j * math.pi * _frequency(design.bandwidth, n + 0.5))
        link = 1.0 + 0.0j
        for i in range(TAPS):
            tap = link * (1.0 - delay) / (1.0 - (1.0 - design.share[i]) * delay)
            design.real[i, n], design.imaginary[i, n] = tap.real, tap.imag
            link -= tap
    _lay_out_target(design)
    _lay_out_prior(design)
