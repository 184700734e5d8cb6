"""Which column times the samples, and in what unit."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.survey import PLAUSIBLE_HZ, usual_step
from gyro_denoise.recordings.table import clock
from gyro_denoise.recordings.table.columns import Columns, Reading
from gyro_denoise.recordings.table.conventions import TIME_UNIT_BY_NAME, Convention
from gyro_denoise.recordings.table.layout import Table
from gyro_denoise.recordings.table.rows import RowParser
from gyro_denoise.recordings.table.units import ticks_per_second

_FLAGS = f"pass --time-unit {'|'.join(clock.TIME_UNITS)} or --rate HZ"
_FRACTIONS = ("ms", "us", "ns")
_COUNTER_RANGE = 2.0**32
"""A sensor's clock wraps round here: after 72 minutes, if it counts microseconds."""
_NEAR_WRAP = 0.01
"""A step back by the whole range, to within this share of it, is a wrap and no reset."""


class Stamps:
    """Turns successive values of the time columns into seconds. NaN where they are missing."""

    def __init__(self, ticks_per_s: Sequence[float]) -> None:
        self._ticks_per_s = ticks_per_s
        self._last = np.nan
        self._wraps = 0

    def seconds(self, values: Floats) -> Floats:
        """(rows, columns) to (rows,)"""
        values = np.where(np.isfinite(values), values, np.nan)
        if len(self._ticks_per_s) == 1 and (known := ~np.isnan(values[:, 0])).any():
            ticks = values[known, 0]
            wrapped = np.abs(np.diff(ticks, prepend=self._last) / _COUNTER_RANGE + 1) < _NEAR_WRAP
            wraps = self._wraps + np.cumsum(wrapped & (ticks < _NEAR_WRAP * _COUNTER_RANGE))
            self._last, self._wraps = ticks[-1], wraps[-1]
            values[known, 0] += wraps * _COUNTER_RANGE
        return np.asarray((values / self._ticks_per_s).sum(axis=1))


class _Unfit(Exception):
    """A column cannot time the samples. The message says why, and what to do."""


@dataclasses.dataclass(frozen=True)
class Timing:
    table: Table
    columns: Columns
    convention: Convention

    def choose(self) -> Reading:
        """The first time column that runs and has a clear unit. Its factors are divisors."""
        faults, warning = [], ""
        titles = [title.lower() for title in self.table.titles]
        makers = [(titles.index(title),) for title in self.convention.time_units if title in titles]
        first = [] if self.columns.time_is_given else makers
        for wanted in dict.fromkeys([*first, *self.columns.times]):
            try:
                reading = self._read(wanted)
            except _Unfit as fault:
                faults.append(str(fault))
                continue
            warning = reading.warning or warning
            if reading.columns:
                return dataclasses.replace(reading, warning=warning)
        if faults and not self._known_rate_hz:
            raise InputError(faults[0])
        return Reading(warning=warning)

    @property
    def _known_rate_hz(self) -> float:
        return self.table.options.rate_hz or self.table.stated_rate_hz or 0.0

    def _read(self, wanted: tuple[int, ...]) -> Reading:
        parser = RowParser(self.table, wanted)
        values = parser.head()
        fraction = self._fraction_unit(wanted[1], values) if len(wanted) == 2 else ""
        wanted = wanted if fraction else wanted[:1]
        listed = self.table.listed(wanted)
        per_s = (1.0, clock.TIME_UNITS[fraction]) if fraction else (1.0,)
        ticks = Stamps(per_s).seconds(values[:, : len(wanted)])
        if len(np.unique(ticks[np.isfinite(ticks)])) < 2:
            if parser.bad_lines:
                raise _Unfit(f"{listed} is no time: {parser.first_bad}; pass --rate HZ")
            return Reading(warning=f"{listed} does not advance, and is not used" * (len(ticks) > 1))
        if fraction:
            unit, source = f"s and {fraction}", "added up"
        else:
            unit, source = ("s", "dates") if parser.met_dates else self._unit(wanted[0], ticks)
            per_s = (ticks_per_second(unit),)
        if reason := clock.unfitness(ticks / per_s[0]):
            remedy = self._pairing(wanted[0], ticks) or "correct it"
            raise _Unfit(f"{listed} {reason}; {remedy}, or pass --rate HZ to ignore it")
        return Reading(wanted, per_s, unit, f"{listed} in {unit} ({source})")

    def _fraction_unit(self, column: int, values: Floats) -> str:
        """The unit of the second of two columns, if it is a fraction of the first's seconds."""
        whole, part = values[np.isfinite(values).all(axis=1)].T
        if not len(whole) or (whole != whole.round()).any() or part.min() < 0:
            return ""
        stated = self.table.names[column].unit
        units = [stated] if stated in _FRACTIONS else _FRACTIONS
        return next((unit for unit in units if part.max() < clock.TIME_UNITS[unit]), "")

    def _pairing(self, column: int, ticks: Floats) -> str:
        """The flag that adds the next column, if that counts the fractions of these seconds."""
        table, beside = self.table, column + 1
        if beside >= len(table.titles) or beside in table.required:
            return ""
        values = RowParser(table, [column, beside]).head()
        if len(values) != len(ticks) or not (unit := self._fraction_unit(beside, values)):
            return ""
        if not np.mean(np.diff(Stamps((1.0, clock.TIME_UNITS[unit])).seconds(values)) > 0) > 0.9:
            return ""
        flag = self.columns.flag(f"{column + 1}+{beside + 1}")
        return f"if {table.listed([beside])} holds its {unit}, pass {flag}"

    def _unit(self, column: int, ticks: Floats) -> tuple[str, str]:
        name, listed = self.table.names[column], self.table.listed([column])
        if self.table.options.time_unit:
            return self.table.options.time_unit, "--time-unit"
        if scale := self.table.scales.get("tscale"):
            return f"{scale!r}s", "tscale"
        if name.unit and ticks_per_second(name.unit):
            return name.unit, "stated"
        step = usual_step(np.diff(ticks))
        unit, source = TIME_UNIT_BY_NAME.get(name.text.lower(), ""), "by its name"
        if own := self.convention.time_units.get(name.text.lower()):
            unit, source = own, f"as {self.convention.maker} writes it"
        if unit and step:
            rate_hz = ticks_per_second(unit) / step
            if not PLAUSIBLE_HZ[0] <= round(rate_hz, 1) <= PLAUSIBLE_HZ[1]:
                raise _Unfit(
                    f"{listed} in {unit}, {source}, gives an implausible {rate_hz:.3g} Hz; {_FLAGS}"
                )
            return unit, source
        units = clock.possible_units(ticks)
        if per_s := step * self._known_rate_hz:
            units = [u for u, own in clock.TIME_UNITS.items() if 0.1 < own / per_s < 10] or units
        if len(units) != 1:
            raise _Unfit(
                f"the unit of {listed} is not stated and not clear from its values; {_FLAGS}"
            )
        return units[0], "judged by its steps"
