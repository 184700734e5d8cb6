"""The units of the gyro's and the accelerometer's columns."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.table.columns import Reading
from gyro_denoise.recordings.table.conventions import ROS, Convention
from gyro_denoise.recordings.table.layout import Table
from gyro_denoise.recordings.table.rows import RowParser
from gyro_denoise.recordings.table.units import ACCEL_FACTORS, GYRO_FACTORS, size_of, split_multiple
from gyro_denoise.units import GRAVITY, GYRO_UNITS, LARGEST_BIAS

_PLAIN_FLAG = f"--gyro-unit {'|'.join(GYRO_UNITS)}"
_COUNTS_FLAG = "--gyro-unit with what a value of 1 stands for, such as 0.061deg/s"
_SMALLEST_MIDDLE = 512  # of a converter's range: 10 bits
_NEAR_MIDDLE = 0.125


def stated_gyro_units(table: Table) -> list[str]:
    """What the file says of each gyro column. All are empty, or none."""
    own = [table.names[column].unit for column in table.required]
    scaled = "rad/s" if "gscale" in table.scales else ""
    return [unit or max(own) or scaled or table.stated_gyro_unit for unit in own]


def gyro(table: Table, convention: Convention) -> Reading:
    own, listed = stated_gyro_units(table), table.listed(table.required)
    options, warning = table.options, ""
    if given := options.gyro_unit:
        units, source = [given] * len(own), "--gyro-unit"
        if own[0] and own[0] != given and (own[0] in GYRO_FACTORS or given in GYRO_FACTORS):
            warning = f"the header says {own[0]}, but --gyro-unit {given} is used"
    elif unknown := [unit for unit in own if unit and unit not in GYRO_FACTORS]:
        flag = _PLAIN_FLAG if unknown[0].startswith("both") else _COUNTS_FLAG
        raise InputError(f"the unit of {listed} is {unknown[0]}; pass {flag}")
    elif own[0]:
        units, source = own, "stated"
    elif options.message_gyro_unit != "rad/s":
        units, source = [options.message_gyro_unit] * len(own), "the parameter gyro_unit"
    elif convention.gyro_unit:
        units, source = [convention.gyro_unit] * len(own), f"as {convention.maker} writes it"
        warning = convention.caution
    elif _are_counts(RowParser(table, table.required).head()):
        raise InputError(
            f"the unit of {listed} is not stated, and whole numbers suggest raw counts; "
            f"pass {_COUNTS_FLAG}"
        )
    else:
        raise InputError(f"the unit of {listed} is not stated; pass {_PLAIN_FLAG}")
    fact = f"{listed} in {', '.join(dict.fromkeys(units))} ({source})"
    factors = tuple(size_of(unit, GYRO_FACTORS) for unit in units)
    reading = Reading(tuple(table.required), factors, units[0], fact, warning)
    _apply_file_scale(reading, table, "gscale")
    if options.gyro_zero is not None:
        reading.zero = options.gyro_zero
    elif reading.factors[0] not in GYRO_FACTORS.values():
        _guess_zero(reading, RowParser(table, table.required).head())
    return _noting_zero(reading)


def _guess_zero(reading: Reading, counts: Floats) -> None:
    """Unsigned counts have their zero in the middle of the converter's range, such as at 32768.

    One axis that stays there could be in a steady turn, so only several are taken to show it.
    """
    if not _are_counts(counts) or np.nanmin(counts) < 0:
        return
    usual = np.nanmedian(counts, axis=0)
    if usual.max() * reading.factors[0] < LARGEST_BIAS:
        return
    middle = max(2.0 ** np.round(np.log2(usual.mean())), _SMALLEST_MIDDLE)
    advice = "if so, pass --gyro-zero with the count that stands for a rate of 0"
    if len(usual) > 1 and (np.abs(usual / middle - 1) < _NEAR_MIDDLE).all():
        reading.zero = float(middle)
        advice = f"{middle:.0f} is taken for a rate of 0, unless you pass --gyro-zero COUNT"
    reading.warning = f"the counts look offset, as they lie near {usual.max():.0f}; {advice}"


def _are_counts(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return bool(values.any() and (values == values.round()).all())


def truth(table: Table, wanted: Sequence[int], like: Reading) -> Reading:
    if not wanted:
        return Reading()
    factor = GYRO_FACTORS.get(table.names[wanted[0]].unit, like.factors[0])
    return Reading(tuple(wanted), (factor,) * len(wanted), fact=table.listed(wanted))


def accel(table: Table, wanted: Sequence[int], convention: Convention, gyro_zero: float) -> Reading:
    """It shares the gyro's zero, if that brings it nearer to the size of gravity."""
    if not wanted:
        return Reading()
    listed, parser = table.listed(wanted), RowParser(table, wanted)
    values = parser.head()
    norm = np.hypot.reduce(values, axis=1)
    if 2 * np.isfinite(norm).sum() <= len(norm) + parser.bad_lines:
        return Reading(warning=f"{listed} left out: most rows have no number there")
    unit, source = table.options.accel_unit, "--accel-unit"
    if not unit:
        scaled = "g" if "ascale" in table.scales else ""
        unit, source = max(table.names[column].unit for column in wanted) or scaled, "stated"
    if not unit and convention.maker == ROS.maker:
        unit, source = table.options.message_accel_unit, "as ROS writes it"
    if not unit:
        gravity, source = np.nanmedian(norm), "judged by gravity"
        unit = "m/s2" if 0.7 < gravity / GRAVITY < 1.5 else "g" if 0.9 < gravity < 1.1 else ""
    if split_multiple(unit)[1] not in ACCEL_FACTORS:
        return Reading(
            warning=f"{listed} left out: unit unknown; pass --accel-unit m/s2|g, "
            "or what a value of 1 stands for, such as 0.000488g"
        )
    factors = (size_of(unit, ACCEL_FACTORS),) * 3
    reading = Reading(tuple(wanted), factors, unit, f"{listed} in {unit} ({source})")
    _apply_file_scale(reading, table, "ascale")
    nearest = min(
        (dataclasses.replace(reading, zero=zero) for zero in (0.0, gyro_zero)),
        key=lambda r: abs(np.nanmedian(np.hypot.reduce(r.in_si(values), axis=1)) - GRAVITY),
    )
    return _noting_zero(nearest)


def _apply_file_scale(reading: Reading, table: Table, key: str) -> None:
    """The scale in a Gyroflow file always applies, unless the user gave one with the unit."""
    if (scale := table.scales.get(key)) and split_multiple(reading.unit)[1] == reading.unit:
        reading.factors = tuple(scale * factor for factor in reading.factors)
        reading.fact += f", after {key}"


def _noting_zero(reading: Reading) -> Reading:
    reading.fact += f", less {reading.zero:.10g}" if reading.zero else ""
    return reading
