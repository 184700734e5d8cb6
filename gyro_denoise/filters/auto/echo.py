"""What a filter's innovations still foretell of one another, learnt online by LMS.

The innovations of a perfect filter are white. Vibration and ringing, which no tracker of smooth
motion follows, leave an echo in them; whatever can be foretold that way is motion, not noise.
"""

from gyro_denoise.kernel import Floats, inline, vector

_TAPS = 8
_STEP = 2e-3
_LARGEST = 4.0  # With the past bounded by this, the step is too small to diverge.


class Echo:
    taps: Floats = vector(_TAPS)
    past: Floats = vector(_TAPS)  # innovations of about unit variance, newest first


@inline
def cancel(s: Echo, innovation: float, activity: float) -> float:
    """The innovation less its echo. `activity`, 0 to 1, scales both the echo and the learning."""
    echo = 0.0
    for i in range(_TAPS):
        echo += s.taps[i] * s.past[i]
    error = innovation - activity * echo
    step = _STEP * activity * error
    for i in range(_TAPS):
        s.taps[i] += step * s.past[i]
    for i in range(_TAPS - 1, 0, -1):
        s.past[i] = s.past[i - 1]
    s.past[0] = min(max(innovation, -_LARGEST), _LARGEST)
    return error


@inline
def silence(s: Echo) -> None:
    for i in range(_TAPS):
        s.taps[i] = s.past[i] = 0.0
