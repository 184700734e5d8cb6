"""The filter that joins a gyro with accelerometers."""

from gyro_denoise.filters.fusion_kf.filter import SPEC

__all__ = ["SPEC"]
