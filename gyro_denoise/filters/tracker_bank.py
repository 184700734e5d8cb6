"""The released name of `filters.auto.tracker_bank`."""

from gyro_denoise.filters.auto.tracker_bank import *  # noqa: F403
