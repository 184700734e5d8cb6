"""Calibrate a gyro from one ordinary recording, with gravity as the only reference.

digest     boils the recording down, in one pass, to half-second segments and its best turns
rest       finds the segments in which the sensor lay still
noise, bias, curve       measure what those segments show
matrix     fits scale and misalignment to the turns
  fit        iterates the `equations`: `gravity`'s residuals, weighed by their `disturbance`
  shown      keeps the entries that the motion showed
  held_out   scores them on motion that was left out
"""

from gyro_denoise.evaluate.calibration.calibrator import Calibrator, calibrate
from gyro_denoise.evaluate.calibration.result import Calibration

__all__ = ["Calibration", "Calibrator", "calibrate"]
