"""A detector of change that switches between two Kalman filters and wavelets."""

from gyro_denoise.filters.ama_dwt_dmkf.filter import SPEC

__all__ = ["SPEC"]
