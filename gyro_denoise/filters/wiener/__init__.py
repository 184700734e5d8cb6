"""The filter for vibration: it learns to predict the zero-phase low-pass of its own input."""

from gyro_denoise.filters.wiener.filter import SPEC

__all__ = ["SPEC"]
