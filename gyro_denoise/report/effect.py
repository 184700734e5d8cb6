"""How much of a recording a filter changed, and what to try if that is little."""

from collections.abc import Iterable, Iterator

import numpy as np

from gyro_denoise.filters import FILTERS
from gyro_denoise.kernel import Floats

SMOOTH = "smooth"
"""Stands in for a filter's name."""

_SLIGHT = 0.1  # of a step. Taking less than this out of it is not seen in a plot.
_NOTABLE, _MOST, _NEARLY_ALL = 0.1, 0.5, 0.95  # shares of a recording
_WIENER = "--filter wiener --set bandwidth_hz=HZ, which removes everything above that frequency"


class Effect:
    """Counts, per axis and in flat memory, over all the samples that it is given.

    An output can differ from its input and be no cleaner: less a bias, say, or with a gain of
    nearly 1 under vibration. So the steps from one sample to the next are compared as well.
    """

    def __init__(self, method: str, axes: str) -> None:
        self.method, self._axes, self._samples = method, axes, 0
        self._unchanged, self._steps, self._kept_steps = np.zeros((3, len(axes)), int)
        self._last: Floats = np.full((2, 1, len(axes)), np.nan)

    def add(self, raw: Floats, out: Floats) -> None:
        self._samples += len(raw)
        self._unchanged += ((raw == out) | (np.isnan(raw) & np.isnan(out))).sum(axis=0)
        both = np.concatenate([self._last, [raw, out]], axis=1)
        self._last = both[:, -1:].copy()
        with np.errstate(invalid="ignore", over="ignore"):
            before, after = np.diff(both, axis=1)
            stepped = np.isfinite(before) & (before != 0.0)
            kept = np.abs(after - before) < _SLIGHT * np.abs(before)
        self._steps += stepped.sum(axis=0)
        self._kept_steps += (stepped & kept).sum(axis=0)

    @property
    def unchanged(self) -> dict[str, float]:
        """By axis, the share of samples that came out exactly as they went in."""
        return dict(zip(self._axes, (self._unchanged / max(self._samples, 1)).tolist()))

    @property
    def denoised(self) -> bool:
        """False if almost nothing was filtered out of any axis."""
        return bool((self._kept_steps < _NEARLY_ALL * self._steps).any())

    @property
    def verdict(self) -> str:
        name = "--smooth" if self.method == SMOOTH else self.method
        if not self.denoised:
            return f"Almost nothing was filtered out with {name}."
        if self._rough or self._passed(_MOST):
            return f"Only a part of the recording was filtered with {name}."
        return f"Denoised with {name}."

    @property
    def shares(self) -> str:
        listed = ", ".join(f"{_percent(share)} on {a}" for a, share in self.unchanged.items())
        return f"Samples that passed through unchanged: {listed}."

    def advice(self) -> Iterator[str]:
        passed = self._passed(_NOTABLE)
        if passed:
            listed = ", ".join(
                f"{_percent(self.unchanged[a])} of the samples on {a}" for a in passed
            )
            yield f"{listed} passed through unchanged; {self._remedy_for_passing()}"
        if rough := [axis for axis in self._rough if axis not in passed]:
            remedy = "lower bandwidth_hz" if self.method == "wiener" else f"try {_WIENER}"
            yield (
                f"the output is as rough as the input on {', '.join(rough)}, so what is there "
                f"was kept as motion or vibration; to remove vibration, {remedy}"
            )

    @property
    def _rough(self) -> list[str]:
        return self._varying(self._kept_steps >= _NEARLY_ALL * self._steps)

    def _passed(self, share: float) -> list[str]:
        return self._varying(share <= self.unchanged[axis] for axis in self._axes)

    def _varying(self, chosen: Iterable[bool]) -> list[str]:
        """Those of the chosen axes that are not constant, and so have something to remove."""
        return [axis for axis, steps, ok in zip(self._axes, self._steps, chosen) if steps and ok]

    def _remedy_for_passing(self) -> str:
        if self.method == SMOOTH:
            return (
                "smoothing needs a noise level: record a few seconds of rest too, "
                f"set noise_std_rad_s, or try {_WIENER}"
            )
        smooth = "try --smooth, which learns from the whole recording"
        if not FILTERS[self.method].needs_noise_level:
            return smooth
        return (
            "a live filter waits until it knows the noise level: "
            f"{smooth}, or {_WIENER}, or set noise_std_rad_s"
        )


def _percent(share: float) -> str:
    """Only none is 0 %, and only all is 100 %."""
    if 0.0 < share < 0.001 or 0.999 < share < 1.0:
        return "under 0.1 %" if share < 0.5 else "over 99.9 %"
    return f"{100.0 * share:.1f}".removesuffix(".0") + " %"
