"""The filter with nothing to tune."""

from gyro_denoise.filters.auto.filter import SPEC

__all__ = ["SPEC"]
