"""`smooth` for an array, and the `Smoother` behind it for a recording of any length."""

import functools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.params import per_axis, specs, validate
from gyro_denoise.stream.inputs import as_rows, gather
from gyro_denoise.stream.settings import STREAM_GROUPS, Settings
from gyro_denoise.stream.smoothing.bias import estimate_bias
from gyro_denoise.stream.smoothing.noise_spectrum import NoiseSurvey, density_at
from gyro_denoise.stream.smoothing.shrinkage import REACH, Density, find_noise
from gyro_denoise.stream.smoothing.spool import BLOCK_SAMPLES, Rows, Spool
from gyro_denoise.stream.smoothing.stages import IDLE_FILTER, cancel_lag, run_forwards

_SHORTEST_STRETCH = 8  # samples. Between breaks closer than this, rates pass through.


class Smoother:
    """Smooths a recording in flat memory: `add` all its samples, then `take` them back in order.

        with Smoother(rate_hz, remove_bias=True) as smoother:
            for chunk in chunks:
                smoother.add(chunk.gyro, stamp=chunk.stamp, accel=chunk.accel)
            for chunk in chunks:
                rates = smoother.take(len(chunk.gyro))

    `params` are those that every filter shares. The samples wait in a temporary file, in `folder`
    if given. How they are cut into chunks makes no difference to the result.
    """

    def __init__(
        self, rate_hz: float | None = None, *, folder: Path | None = None, **params: Any
    ) -> None:
        if rate_hz is not None:
            params["rate_hz"] = rate_hz
        self._settings = Settings(IDLE_FILTER, validate(params, specs(*STREAM_GROUPS)))
        self._folder = folder
        self._spool: Spool | None = None
        self._output: Iterator[Floats] | None = None
        self._ready: Floats = np.empty((0, 0))  # smoothed, and not yet taken

    def add(
        self,
        gyro: ArrayLike,
        *,
        stamp: ArrayLike | None = None,
        accel: ArrayLike | None = None,
        still: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        heading: ArrayLike | None = None,
    ) -> None:
        """The next samples, as for `Denoiser.process`."""
        if self._output is not None:
            raise InputError("samples cannot be added once smoothing has begun")
        if stamp is None and not self._settings.values["rate_hz"]:
            raise InputError("the sample rate is unknown; give rate_hz or stamp")
        given = {
            "stamp": stamp,
            "accel": accel,
            "still": still,
            "temperature": temperature,
            "heading": heading,
        }
        rates = gather(as_rows(gyro), None, **given).gyro
        spool = self._spool = self._spool or Spool(rates.shape[1], self._folder)
        if rates.shape[1] != spool.axes:
            raise InputError(f"got {rates.shape[1]} axes after {spool.axes}")
        spool.given |= {name for name, values in given.items() if values is not None}
        arrays = {
            name: np.reshape(np.asarray(values), (len(rates), *spool.dtype[name].shape))
            for name, values in (given | {"gyro": rates}).items()
            if values is not None
        }
        for start in range(0, len(rates), BLOCK_SAMPLES):
            rows = np.zeros(min(len(rates) - start, BLOCK_SAMPLES), spool.dtype)
            for name in ("gyro", *given):
                rows[name] = arrays[name][start : start + len(rows)] if name in arrays else np.nan
            spool.write(spool.samples, rows)

    def take(self, samples: int) -> Floats:
        """The next smoothed rates, (samples, axes). The first call studies the whole recording."""
        output = self._begin()
        if not 0 <= samples <= self._left:
            raise InputError(f"cannot take {samples} samples: {self._left} are left")
        self._left -= samples
        out, done = np.empty((samples, self._ready.shape[1])), 0
        while done < samples:
            self._ready = self._ready if len(self._ready) else next(output)
            part, self._ready = np.split(self._ready, [samples - done])
            out[done : done + len(part)] = part
            done += len(part)
        return out

    @property
    def noise_std(self) -> Floats:
        """The noise level found, rad/s per axis. An axis with 0 has none, and is not smoothed."""
        self._begin()
        return np.asarray(np.sqrt(self._densities.mean(axis=1)))

    def bias(self, start: int, stop: int) -> Floats:
        """What is subtracted from this range of samples, rad/s; zeros without `remove_bias`."""
        self._begin()
        assert self._spool
        if not 0 <= start <= stop <= self._spool.samples:
            raise InputError(f"no samples {start} to {stop}: there are {self._spool.samples}")
        return np.array(self._spool.read(start, stop)["bias"])

    def close(self) -> None:
        """Delete the temporary file."""
        if self._spool:
            self._spool.close()

    def __enter__(self) -> "Smoother":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _begin(self) -> Iterator[Floats]:
        if self._spool is None:
            raise InputError("there is nothing to smooth; add samples first")
        if self._output is None:
            spool, params = self._spool, self._settings.values
            self._matrix = self._settings.matrix.matrix(spool.axes)
            given = np.square(per_axis("noise_std_rad_s", params["noise_std_rad_s"], spool.axes))
            survey = NoiseSurvey(spool.axes)
            run_forwards(spool, params, survey)
            if self._settings.vibration.enabled:
                cancel_lag(spool, params)
            if params["remove_bias"] and spool.samples:
                estimate_bias(spool, params)
            for rows in spool.blocks():
                survey.add_rates(np.where(rows["good"], rows["rate"], np.nan))
            self._densities = survey.densities(given)
            self._left, self._ready = spool.samples, np.empty((0, spool.axes))
            self._output = self._blocks(spool)
        return self._output

    def _blocks(self, spool: Spool) -> Iterator[Floats]:
        """Each block is smoothed with its neighbours' edges, so the seams do not show."""
        last, bad = np.zeros(spool.axes), np.zeros(spool.axes, int)
        for start in range(0, spool.samples, BLOCK_SAMPLES):
            before = min(start, REACH)
            rows = spool.read(start - before, start + BLOCK_SAMPLES + REACH)
            sane = np.abs(rows["gyro"]) <= self._settings.values["max_rate_rad_s"]
            own = slice(before, before + BLOCK_SAMPLES)
            rates = (self._smoothed(rows, sane) - rows["bias"])[own]
            rows, sane = rows[own], sane[own]

            # As live: the last good output stands in for a few bad samples, and no more.
            latest, counts = _latest(rows["good"]), np.cumsum(~sane, axis=0)
            rates = np.take_along_axis(np.vstack([last, rates]), latest, axis=0)
            counts = counts - np.take_along_axis(np.vstack([-bad, counts]), latest, axis=0)
            last, bad = rates[-1], counts[-1]
            rates = rates @ self._matrix.T if self._matrix.size else rates
            yield np.where(counts <= self._settings.values["hold_samples"], rates, rows["gyro"])

    def _smoothed(self, rows: Rows, sane: NDArray[np.bool_]) -> Floats:
        """Stretch by stretch, so that nothing crosses a break. Only good cells mean anything."""
        rates = rows["rate"].copy()
        readings = np.flatnonzero((rows["good"] | ~sane).any(axis=1))  # The rest are repeats.
        breaks = np.flatnonzero(rows["restart"][readings].any(axis=1))
        for stretch in np.split(readings, breaks):
            good = rows["good"][stretch]
            usable = self._densities.all(axis=1) & (good.sum(axis=0) >= _SHORTEST_STRETCH)
            if usable.any():
                cells = np.ix_(stretch, usable)
                density = functools.partial(density_at, self._densities[usable])
                rates[cells] -= _noise(rates[cells].T, good[:, usable].T, density).T
        return rates


def _latest(good: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each cell, the row of its axis's latest good one, counted from 1; 0 before the first."""
    return np.asarray(np.maximum.accumulate(good * np.arange(1, len(good) + 1)[:, None], axis=0))


def _noise(rates: Floats, good: NDArray[np.bool_], density: Density) -> Floats:
    """Bad samples are bridged by straight lines, and those at either end are left out."""
    first, last = np.flatnonzero(good.any(axis=0))[[0, -1]]
    time, noise = np.arange(rates.shape[1]), np.zeros_like(rates)
    bridged = [np.interp(time[first : last + 1], time[g], r[g]) for r, g in zip(rates, good)]
    noise[:, first : last + 1] = find_noise(np.array(bridged), density)
    return noise


def smooth(
    gyro: ArrayLike,
    rate_hz: float | None = None,
    *,
    stamp: ArrayLike | None = None,
    accel: ArrayLike | None = None,
    still: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
    heading: ArrayLike | None = None,
    **params: Any,
) -> Floats:
    """Denoise a whole recording, (n,) or (n, axes) in rad/s, with no lag.

    Give `rate_hz` or `stamp`. `params` are those that every filter shares, such as `remove_bias`.
    An axis whose noise cannot be told from its motion is not smoothed, and a warning names it.
    """
    rates = as_rows(gyro)
    with Smoother(rate_hz, **params) as smoother:
        smoother.add(
            rates, stamp=stamp, accel=accel, still=still, temperature=temperature, heading=heading
        )
        out, unknown = smoother.take(len(rates)), smoother.noise_std == 0.0
    varies = np.fmax.reduce(rates, initial=-np.inf) > np.fmin.reduce(rates, initial=np.inf)
    if left_alone := np.flatnonzero(unknown & varies).tolist():
        warnings.warn(
            f"not smoothing axes {left_alone}: the noise cannot be told from the motion; "
            "record a few seconds of rest too, or give noise_std_rad_s",
            stacklevel=2,
        )
    return out.reshape(np.shape(gyro))
