"""Wavelet shrinkage, in frames: a baseline, and the DWT of AMA-DWT-DMKF's frame modes.

Every detail coefficient is moved towards zero by σ √(2 ln n), with σ taken from the finest ones.
"""

import math
from dataclasses import dataclass

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.frames import Framed, Stretch
from gyro_denoise.kernel import Floats
from gyro_denoise.params import param

_MEDIAN_MAGNITUDE = 0.6745  # of a standard normal variable
_SMALLEST_MARGIN = 128


@dataclass(frozen=True)
class DwtParams:
    frame_samples: int = param(
        4096,
        "Samples in a frame. They come out together, that much later",
        low=64,
        high=2**20,
        live=False,
    )
    wavelet: str = param(
        "db4",
        "The wavelet of a frame's transform",
        choices=("haar", "db2", "db4", "db6", "db8", "sym4", "sym6", "sym8", "coif1", "coif3"),
        live=False,
    )
    wavelet_levels: int = param(
        3, "Octaves of a frame, from the top, in which noise is removed", low=1, high=10, live=False
    )


def robust_std(values: Floats) -> float:
    """The deviation of zero-mean noise, unmoved by a few large values."""
    return float(np.median(np.abs(values))) / _MEDIAN_MAGNITUDE


class Shrinkage:
    """A `FrameMethod`. PyWavelets is only imported here."""

    def __init__(self, params: DwtParams) -> None:
        try:
            import pywt
        except ImportError:
            raise InputError(
                "filtering in frames needs PyWavelets; "
                "run 'pip install PyWavelets' or 'apt install python3-pywt'"
            ) from None
        self._wavelet = pywt.Wavelet(params.wavelet)
        self._levels = params.wavelet_levels
        self.margin: int = max(_SMALLEST_MARGIN, self._wavelet.dec_len << self._levels)
        """Samples beyond a frame that its transform reaches, at most."""

    def configure(self, params: DwtParams) -> None:
        """None of the parameters can change while running."""

    def shrink(self, rates: Floats) -> Floats:
        """Rates too few for the transform get fewer levels, or come back as they are."""
        import pywt

        levels = min(self._levels, pywt.dwt_max_level(len(rates), self._wavelet.dec_len))
        if levels == 0:
            return rates
        coarse, *details = pywt.wavedec(rates, self._wavelet, "symmetric", levels)
        threshold = robust_std(details[-1]) * math.sqrt(2.0 * math.log(len(rates)))
        details = [detail - np.clip(detail, -threshold, threshold) for detail in details]
        smooth = pywt.waverec([coarse, *details], self._wavelet, "symmetric")
        return np.asarray(smooth[: len(rates)])

    def finish(self, stretch: Stretch) -> None:
        for cell, rate in zip(stretch.cells, self.shrink(stretch.rates)[stretch.own].tolist()):
            cell.output = rate


def _make(params: DwtParams, axes: int) -> Framed:
    method = Shrinkage(params)
    return Framed(method, params.frame_samples, method.margin, axes)


SPEC = FilterSpec(
    "dwt",
    "baseline: wavelet shrinkage, in frames",
    DwtParams,
    _make,
    cautions={"": "dwt is a baseline: samples come out a frame late, and fast motion is blurred"},
)
