"""The Sage-Husa adaptive Kalman filter, on an autoregressive model of the drift."""

from gyro_denoise.filters.shakf.filter import SPEC

__all__ = ["SPEC"]
