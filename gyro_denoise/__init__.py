"""Denoise FOG and MEMS gyroscope rates, live on a robot or from a recording. Needs no ROS."""

import importlib
from typing import TYPE_CHECKING, Any

import gyro_denoise.avx2  # noqa: F401 - before the modules of which it has copies

__version__ = "0.1.0"

# These load on first use, so that `--help` is quick and a node can take over Ctrl-C at once.
_HOMES = {
    "FILTERS": "filters",
    "Allan": "analysis.allan",
    "Calibration": "evaluate.calibration",
    "Denoiser": "stream.denoiser",
    "InputError": "errors",
    "Smoother": "stream.smoothing.smoother",
    "Stats": "stream.statistics.stats",
    "Terms": "analysis.terms",
    "allan": "analysis.allan",
    "calibrate": "evaluate.calibration",
    "denoise": "stream.denoiser",
    "pair_geometry": "filters.fusion_kf.pair",
    "parameter_specs": "stream.settings",
    "smooth": "stream.smoothing.smoother",
}

if TYPE_CHECKING:
    from gyro_denoise.analysis.allan import Allan as Allan
    from gyro_denoise.analysis.allan import allan as allan
    from gyro_denoise.analysis.terms import Terms as Terms
    from gyro_denoise.errors import InputError as InputError
    from gyro_denoise.evaluate.calibration import Calibration as Calibration
    from gyro_denoise.evaluate.calibration import calibrate as calibrate
    from gyro_denoise.filters import FILTERS as FILTERS
    from gyro_denoise.filters.fusion_kf.pair import pair_geometry as pair_geometry
    from gyro_denoise.stream.denoiser import Denoiser as Denoiser
    from gyro_denoise.stream.denoiser import denoise as denoise
    from gyro_denoise.stream.settings import parameter_specs as parameter_specs
    from gyro_denoise.stream.smoothing.smoother import Smoother as Smoother
    from gyro_denoise.stream.smoothing.smoother import smooth as smooth
    from gyro_denoise.stream.statistics.stats import Stats as Stats
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted([*globals(), *_HOMES])
