"""Compile, or load from the cache, every kernel that a live stream is going to need."""

import numpy as np

from gyro_denoise.analysis.allan import allan
from gyro_denoise.kernel import Floats
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.settings import Settings

OPTIONAL_STAGES = (
    {"remove_bias": True},
    {"spike_guard": True, "notch_hz": 10.0, "tracking_notches": 1},
)
"""Between them, these settings switch on every stage that is off by default."""
_RATE_HZ = 100.0


def warm_up(settings: Settings, axes: int = 3) -> None:
    """Raises `InputError` if the settings do not suit this many axes."""
    noise = _noise(axes)[:16]
    denoiser = Denoiser(settings.entry.name, **settings.values)
    denoiser.process(noise, stamp=np.arange(len(noise)) / _RATE_HZ, accel=noise[:, :1].repeat(3, 1))
    denoiser.flush()
    if settings.monitor.statistics:
        dict(denoiser.stats.items())
        warm_up_allan()


def warm_up_allan() -> None:
    """A stream's first Allan curve comes much later, and its fit imports a part of SciPy."""
    allan(_noise(1), _RATE_HZ).axis_terms(0)


def _noise(axes: int) -> Floats:
    return np.random.default_rng(0).normal(0.0, 1e-3, (64, axes))
