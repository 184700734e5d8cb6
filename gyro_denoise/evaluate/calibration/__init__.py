"""Calibrate a gyro from one ordinary recording, with gravity as the only reference.

`digest` boils the recording down, in one pass, to half-second segments and its best `turns`.
`rest` finds the still segments, which give the `noise`, the `bias` and its `curve`. The turns give
the `matrix`: `fit` iterates the `equations`, which are `gravity`'s residuals weighed by their
`disturbance`; `shown` keeps what the motion showed, and `held_out` scores it.
"""

from gyro_denoise.evaluate.calibration.calibrator import Calibrator, calibrate
from gyro_denoise.evaluate.calibration.result import Calibration

__all__ = ["Calibration", "Calibrator", "calibrate"]
