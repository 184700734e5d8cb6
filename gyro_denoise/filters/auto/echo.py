"""What a filter's innovations still foretell of one another, learnt online by LMS.

The innovations of a perfect filter are white. Vibration and ringing, which no tracker of smooth
motion follows, leave an echo in them; whatever can be foretold that way is motion, not noise.
"""

from gyro_denoise.kernel import zeros

_TAPS = 8
_STEP = 2e-3
_LARGEST = 4.0  # With the past bounded by this, the step is too small to diverge.


class Echo:
    def __init__(self) -> None:
        self._taps = zeros(_TAPS)
        self._past = zeros(_TAPS)  # innovations of about unit variance, newest first

    def cancel(self, innovation: float, activity: float) -> float:
        """The innovation less its echo. `activity`, 0 to 1, scales the echo and the learning."""
        echo = 0.0
        for i in range(_TAPS):
            echo += self._taps[i] * self._past[i]
        error = innovation - activity * echo
        step, newer = _STEP * activity * error, min(max(innovation, -_LARGEST), _LARGEST)
        for i in range(_TAPS):
            self._taps[i] += step * self._past[i]
        for i in range(_TAPS):  # In a loop of its own, so that the one above runs as SIMD.
            self._past[i], newer = newer, self._past[i]
        return error

    def silence(self) -> None:
        for i in range(_TAPS):
            self._taps[i] = self._past[i] = 0.0
