"""Calibrate a gyro from one ordinary recording, with gravity as the only reference.

`digest` boils the recording down, in one pass, to half-second segments and its best `turns`.
`rest` finds the still segments, which give the `noise`, the `bias` and its `curve`. The turns give
the `matrix`, by iterating the `equations`, which weigh `gravity`'s residuals; `shown` keeps what
the motion showed, and `held_out` scores it.
"""

from gyro_denoise.evaluate.calibration.calibrator import Calibration, Calibrator, calibrate

__all__ = ["Calibration", "Calibrator", "calibrate"]
