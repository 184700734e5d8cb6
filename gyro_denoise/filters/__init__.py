"""The registry of filters. Adding one is a new module in this package and its line here."""

from gyro_denoise.filters import (
    ama_dwt_dmkf,
    auto,
    dwt,
    flp,
    fusion_kf,
    irwe_akf,
    kf,
    lowpass,
    shakf,
    wiener,
)
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.params import Spec

FILTERS: dict[str, FilterSpec] = {
    spec.name: spec
    for spec in (
        auto.SPEC,
        wiener.SPEC,
        shakf.SPEC,
        irwe_akf.SPEC,
        ama_dwt_dmkf.SPEC,
        fusion_kf.SPEC,
        kf.SPEC,
        lowpass.SPEC,
        dwt.SPEC,
        flp.SPEC,
    )
}

DEFAULT_FILTER = "auto"


def find_filter(name: str) -> FilterSpec:
    """The named filter's entry, or an `InputError` that lists the filters."""
    return FILTERS[Spec("", "", choices=tuple(FILTERS)).convert("filter", name)]
