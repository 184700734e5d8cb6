"""A heading as SLAM or a GNSS receiver reports it: late, noisy, wandering, wrapped, with jumps."""

from dataclasses import dataclass

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.units import DEG


@dataclass(frozen=True)
class Localiser:
    rate_hz: float = 5.0
    delay_s: float = 0.0
    noise_rad: float = 0.1 * DEG
    wander_rad: float = 0.5 * DEG  # a Gauss-Markov process,
    wander_s: float = 5.0  # with this correlation time
    jump_rad: float = 10.0 * DEG  # Loop closures have this deviation,
    jump_every_s: float = 40.0  # and come this far apart on average.

    def report(self, time: Floats, yaw: Floats, seed: int = 0) -> Floats:
        """One entry for each sample of the true yaw, NaN between messages. `yaw` may have NaNs."""
        random = np.random.default_rng([seed, 3])
        due = np.flatnonzero(np.diff(np.floor((time - time[0]) * self.rate_hz + 1e-6), prepend=-1))
        kept = np.exp(-1.0 / (self.rate_hz * self.wander_s))
        white, pushes, jumps = random.standard_normal((3, len(due)))
        wander = pushes.copy()
        for k in range(1, len(due)):
            wander[k] = kept * wander[k - 1] + np.sqrt(1.0 - kept**2) * pushes[k]
        jumps *= random.random(len(due)) * self.rate_hz * self.jump_every_s < 1.0
        error = self.noise_rad * white + self.wander_rad * wander + self.jump_rad * jumps.cumsum()
        seen = np.interp(time[due] - self.delay_s, time, np.exp(1j * yaw))
        heading = np.full(len(time), np.nan)
        heading[due] = np.angle(seen * np.exp(1j * (error + random.uniform(-np.pi, np.pi))))
        return heading
