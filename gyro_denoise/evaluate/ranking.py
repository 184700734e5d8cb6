"""Which filters are compared, what is known of each, and which one to recommend."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from gyro_denoise.filters import DEFAULT_FILTER, FILTERS
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.settings import parameter_specs

KEPT_GAIN = (0.9, 1.1)
"""A filter whose gain on motion is outside this range is never recommended."""
_NEAR_ENOUGH = 1.05
"""Errors within this factor are a tie, and a tie goes to the default filter."""


@dataclasses.dataclass(frozen=True)
class Candidate:
    filter: str
    params: Mapping[str, Any]
    label: str

    @staticmethod
    def of(values: Mapping[str, Any]) -> "Candidate":
        """The filter that `values` names, in its default mode, with the values that it takes."""
        name = values.get("filter", DEFAULT_FILTER)
        specs = parameter_specs(name)
        return Candidate(
            name, {k: v for k, v in values.items() if k in specs and k != "mode"}, name
        )

    def denoiser(self) -> Denoiser:
        return Denoiser(self.filter, **{**self.params, "statistics": False})


@dataclasses.dataclass(frozen=True)
class Score:
    """Ratios are to the raw signal, so 1 is no change. None: the recording cannot tell."""

    candidate: Candidate
    rest_noise_rad_s: float | None
    rest_noise_ratio: float | None
    gain: float | None
    lag_s: float | None
    """Includes the time for which samples are held back."""
    works_in_frames: bool
    angle_difference_rad: float
    """The largest difference between the integrals of the output and of the raw signal."""
    time_per_sample_s: float
    true_error_ratio: float | None
    estimated_error_ratio: float
    error_ratio: float
    """The one of those two that decides the ranking."""
    caution: str

    @property
    def distorts(self) -> bool:
        return self.gain is not None and not KEPT_GAIN[0] <= self.gain <= KEPT_GAIN[1]

    @property
    def is_worse_than_raw(self) -> bool:
        return self.distorts or max(self.error_ratio, self.true_error_ratio or 0.0) > _NEAR_ENOUGH

    @property
    def objection(self) -> str:
        """Why a robot should not run this filter; empty if it may."""
        if self.distorts:
            return "erases motion" if (self.gain or 0.0) < 1.0 else "amplifies motion"
        if self.is_worse_than_raw:
            return "worse than raw"
        if self.works_in_frames:
            return "not live"
        return "risky in other motion" if self.caution else ""


def candidates(given: Mapping[str, Any]) -> Iterator[Candidate]:
    """Each filter in each of its modes, with those of the `given` parameters that it takes."""
    for name in FILTERS:
        usual, specs = Candidate.of({**given, "filter": name}), parameter_specs(name)
        yield usual
        for mode in specs["mode"].choices if "mode" in specs else ():
            if mode != specs["mode"].default:
                yield Candidate(name, {**usual.params, "mode": mode}, f"{name} ({mode})")


def ranked(scores: list[Score]) -> list[Score]:
    """Best first. Every filter with an objection comes after all those without."""
    return sorted(scores, key=lambda s: (bool(s.objection), s.distorts, s.error_ratio))


def recommend(scores: list[Score], usual: str, keep_usual: bool) -> Score | None:
    """The usual filter, unless another is clearly better. None if the raw signal is."""
    best = ranked(scores)[0]
    default = next((s for s in scores if s.candidate.label == usual), best)
    if default.is_worse_than_raw:
        return None if best.objection or keep_usual else best
    as_good = not default.objection and default.error_ratio <= _NEAR_ENOUGH * best.error_ratio
    truly_better = (default.true_error_ratio or 0.0) < (best.true_error_ratio or 0.0)
    return default if keep_usual or as_good or truly_better or best.objection else best
