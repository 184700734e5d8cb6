"""What follows from the bandwidth and the sample rate alone: the taps, the target and the prior.

The rate z runs down a chain of first-order low-passes u, whose corners fall past the bandwidth.
The filter's inputs, its taps x, are the differences along the chain:

    u[0] = z      u[i+1] ← u[i+1] + a[i] (u[i] - u[i+1])      x[i] = u[i] - u[i+1]

A link whose corner is above the sample rate is a plain delay, so the same few taps span the right
time at any sample rate. A steady rate leaves every tap at zero.
"""

import math

import numpy as np

from gyro_denoise.kernel import Floats

TAPS = 12  # With 16, real machines gain under 1 %.
FREQUENCIES = 64  # The grid on which spectra and gains are worked out.
LEAST_BANDWIDTH = 1.0 / 16_000  # cycles per sample: 0.5 Hz at 8 kHz. It bounds the memory.
_LOOK_AHEAD_CYCLES = 2.0  # Of the bandwidth. The target then falls like filtfilt's fourth order.
LONGEST_TARGET = 2 * round(_LOOK_AHEAD_CYCLES / LEAST_BANDWIDTH)  # samples
PERIOD_TOLERANCE = 0.03  # A measured sample rate may wander this far before learning starts anew.

_FIRST_CORNER, _LAST_CORNER = 16.0, 0.5  # bandwidths
_LOWEST_FREQUENCY = 0.25  # bandwidths. The grid is even below this and logarithmic above.
_PRIOR_NOISE = 0.5  # Makes the white noise of a typical machine a little weaker than its target.
_PLACES = np.linspace(0.0, FREQUENCIES, 2 * FREQUENCIES + 1)  # the grid's edges and middles


class Design:
    def __init__(self, bandwidth: float) -> None:
        """For a bandwidth in cycles per sample, below ½."""
        self.bandwidth = max(bandwidth, LEAST_BANDWIDTH)
        self.look_ahead = round(_LOOK_AHEAD_CYCLES / self.bandwidth)
        """Samples: how late the target is known."""
        corners = np.geomspace(_FIRST_CORNER, _LAST_CORNER, TAPS) * self.bandwidth
        self.share = -np.expm1(-2.0 * np.pi * corners)
        """a"""
        delay = np.exp(-2j * np.pi * self._frequency(_PLACES[1::2]))
        passed_on = (1.0 - delay) / (1.0 - (1.0 - self.share[:, None]) * delay)
        links = np.cumprod([np.ones(FREQUENCIES), *(1.0 - passed_on[:-1])], axis=0)
        self.response = links * passed_on
        """Of each tap, on the grid of frequencies."""

    def _frequency(self, place: Floats) -> Floats:
        """The grid's frequency in cycles per sample, from 0 at place 0 to ½ at `FREQUENCIES`."""
        knee = _LOWEST_FREQUENCY * self.bandwidth
        return np.asarray(knee * np.expm1(math.log1p(0.5 / knee) * place / FREQUENCIES))

    def target(self) -> Floats:
        """The zero-phase low-pass of z, less z, as weights of the steps around it, oldest first.

        The low-pass is a sinc under a Blackman window, which is flat to 2 parts in 10,000.
        """
        n = np.arange(self.look_ahead, 0, -1)
        angle = np.pi * n / (self.look_ahead + 1)
        window = 0.42 + 0.5 * np.cos(angle) + 0.08 * np.cos(2.0 * angle)
        beyond = np.cumsum(window * np.sin(2.0 * np.pi * self.bandwidth * n) / (np.pi * n))
        return np.asarray(np.r_[-beyond, beyond[::-1]] / (2.0 * (self.bandwidth + beyond[-1])))

    def prior(self) -> tuple[Floats, Floats]:
        """Means of x xᵀ and of x × target for a typical machine, whose target has unit power.

        Its motion falls as 1 / f² to the bandwidth, then as 1 / f⁴, into noise.
        """
        frequency = self._frequency(_PLACES[1::2])
        ratio = np.sin(np.pi * frequency) / math.sin(math.pi * self.bandwidth)
        density = 1.0 / (ratio**2 * (1.0 + ratio**2)) + _PRIOR_NOISE * self.bandwidth
        target = 1.0 / (1.0 + (frequency / self.bandwidth) ** 8) - 1.0
        weight = np.diff(self._frequency(_PLACES[::2])) * density
        weighted = self.response * (weight / (weight @ target**2))
        return (weighted @ self.response.conj().T).real, weighted.real @ target
