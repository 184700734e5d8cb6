"""A coarse search for the reference's delay, forward axis and sign.

A Kalman filter refines them, but in fast or steep motion only from a start that is nearly right.
"""

import itertools
import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias.heading.track import Track

_DELAYS, _DELAY_STEP_S = 11, 0.05
_AXES = 13  # through a cube's faces, edges and corners. An axis and its opposite turn alike.
_MEMORY = 40.0  # readings
_FINE, _COARSE = 0.003, 0.5  # rad. Smaller misfits count alike, and so do larger ones.
_CLEARLY = 8.0  # by which a candidate's cost must be lower, summed over the memory


def _cost(misfit: float, fine: float) -> float:
    """The negative log likelihood of a heavy-tailed error. NaN, at the pole, costs the most."""
    size = abs(math.remainder(misfit, math.tau))
    return math.log(fine + (size if size < _COARSE else _COARSE))


class Search:
    def __init__(self) -> None:
        cube = [axis for axis in itertools.product((0, 1, -1), repeat=3) if axis > (0, 0, 0)]
        cube.sort(key=lambda axis: (-axis.count(0), -axis[0]))  # x comes first, and wins a tie.
        self._axes = [[part / (3 - axis.count(0)) ** 0.5 for part in axis] for axis in cube]
        self._heading = math.nan  # the last reading,
        self._azimuths = zeros(_DELAYS, _AXES)  # and what each candidate made of it
        self._costs = zeros(_DELAYS, _AXES, 2)  # for each sign
        self._own = 0.0  # the filter's cost
        self.delay_s, self.sign = 0.0, 1.0  # of the best candidate
        self.forward = zeros(3)

    def finds_better(
        self, track: Track, time: float, heading: float, innovation: float, noise: float
    ) -> bool:
        """Score one more reading, which the filter missed by `innovation`."""
        fine = _FINE + math.sqrt(noise)
        step, self._heading = heading - self._heading, heading
        self._own += _cost(innovation, fine) - self._own / _MEMORY
        least = bar = self._own - _CLEARLY
        for d in range(_DELAYS):
            track.look_back(time - d * _DELAY_STEP_S)
            for a in range(_AXES):
                axis, costs = self._axes[a], self._costs[d][a]
                azimuth = track.azimuth(axis[0], axis[1], axis[2])
                turn, self._azimuths[d][a] = azimuth - self._azimuths[d][a], azimuth
                for k in range(2):
                    sign = 1.0 - 2.0 * k
                    costs[k] += _cost(step - sign * turn, fine) - costs[k] / _MEMORY
                    if costs[k] < least:
                        least, self.delay_s, self.sign = costs[k], d * _DELAY_STEP_S, sign
                        for j in range(3):
                            self.forward[j] = axis[j]
        if least < bar:
            self._own = least
        return least < bar
