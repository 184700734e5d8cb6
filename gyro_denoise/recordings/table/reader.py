"""A text table as a recording."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.recordings import px4
from gyro_denoise.recordings.recording import Chunk, Recording
from gyro_denoise.recordings.survey import count
from gyro_denoise.recordings.table import columns, conventions, scales, temperature
from gyro_denoise.recordings.table.layout import Table
from gyro_denoise.recordings.table.rows import RowParser
from gyro_denoise.recordings.table.timing import Stamps, Timing
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS

_MOST_BAD = 0.05
"""With a larger share of unreadable lines, the table is being misread."""
_OTHER_SENSORS = re.compile("accel|gravity|magnet|orient|compass", re.IGNORECASE)


class TableRecording(Recording):
    def _open(self) -> None:
        self.format = self.facts["format"] = "table"
        with self._naming_the_file():
            self._table = Table(self.path, self.options)
            self._understand()
        self._settle_rate(self._table.stated_rate_hz)

    @contextlib.contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            is_named = str(error).startswith(str(self.path))
            raise InputError(str(error) if is_named else f"{self.path}: {error}") from None

    def _understand(self) -> None:
        table, options = self._table, self.options
        if table.misfit:
            self.warn("names", table.misfit)
        if table.sentences and table.sentences.tag:
            checked = "checked" if table.sentences.verified else "not checked"
            self.facts["rows"] = f"{table.sentences.tag} sentences, checksums {checked}"
        if options.columns:
            found = columns.choose(table.names, options.columns)
        else:
            topic = None if "=" in (options.topic or "") else options.topic
            found = columns.recognise(table.names, topic, self._bare_axes_are_gyro())
        table.required = list(found.gyro.values())
        convention = conventions.convention_of(table)
        self._select_rows(convention)
        self._keep_filled_axes(found.gyro)

        self._gyro = self._note("gyro", scales.gyro(table, convention))
        truth = [found.truth[axis] for axis in self.axes if found.truth]
        self._truth = self._note("truth", scales.truth(table, truth, self._gyro))
        accel = scales.accel(table, list(found.accel.values()), convention, self._gyro.zero)
        self._accel = self._note("accel", accel)
        self._time = self._note("time", Timing(table, found, convention).choose())
        taken = {*self._time.columns, *table.required, *accel.columns}
        timed = bool(self._time.columns)
        self._temperature = self._note("temperature", temperature.find(table, taken, timed))

        self.gyro_unit, self.accel_unit = self._gyro.unit, accel.unit or self.accel_unit
        self.gyro_unit_stated = bool(options.gyro_unit or scales.stated_gyro_units(table)[0])
        suits_a_node = self.gyro_unit in GYRO_UNITS and self.accel_unit in ACCEL_UNITS
        self.from_messages = convention.maker == conventions.ROS.maker and suits_a_node
        self.is_frd = convention.is_frd

    def _note(self, quantity: str, reading: columns.Reading) -> columns.Reading:
        if reading.fact:
            self.facts[quantity] = reading.fact
        if reading.warning:
            self.warn(quantity, reading.warning)
        return reading

    def _bare_axes_are_gyro(self) -> bool:
        if "gyr" in self.path.name.lower():
            return True
        is_likely = conventions.is_sensor_logger(self._table.titles) or self.options.gyro_unit
        return bool(is_likely) and not _OTHER_SENSORS.search(self.path.name)

    def _select_rows(self, convention: conventions.Convention) -> None:
        """`--topic COLUMN=TEXT` takes one sensor's rows. ArduPilot numbers its IMUs in `I`."""
        table = self._table
        reference, is_given, text = (self.options.topic or "").partition("=")
        if not is_given and not (convention is conventions.ARDUPILOT and "I" in table.titles):
            return
        column = columns.index_of(table.names, reference if is_given else "I", "--topic")
        title, present = table.listed([column]), sorted(set(table.cells(column)))
        if not is_given and not present:
            return
        text = text if is_given else present[0]
        table.selection, self.facts["rows"] = (column, text), f"those with {title}={text}"
        if not is_given and len(present) > 1:
            others = " or ".join(f"--topic I={other}" for other in present[1:4])
            self.warn("rows", f"IMU {present[0]} of several is read; for another, pass {others}")
        elif is_given and not len(RowParser(table, table.required).head()):
            choices = " or ".join(f"--topic {reference}={other}" for other in present[:4])
            raise InputError(f"no sample has {title}={text}; pass {choices}")

    def _keep_filled_axes(self, axes: columns.Axes) -> None:
        """An axis without a single value is one that the sensor lacks."""
        table = self._table
        parser = RowParser(table, table.required)
        filled = np.isfinite(parser.head()).sum(axis=0)
        self._report_skipped(parser)
        gyro = {axis: column for (axis, column), ok in zip(axes.items(), filled) if ok}
        if not gyro:
            raise InputError(f"no numbers under {table.listed(table.required)}; check --columns")
        self.axes, table.required = "".join(gyro), list(gyro.values())
        if len(gyro) == 2:
            self.warn("axes", f"only the gyro axes {' and '.join(gyro)} were found; see --columns")
        topic = table.names[table.required[0]].topic
        self.topic = topic if topic.startswith("/") else None

    def _read(self) -> Iterator[Chunk]:
        titles, flags = self._table.titles, px4.Flags(self)
        noted = ([titles.index(t)] if t in titles else [] for t in (px4.CLIPPING, px4.CALIBRATION))
        groups = [*(r.columns for r in (self._time, self._gyro, self._accel, self._truth)), *noted]
        wanted = [column for group in groups for column in group]
        parser = RowParser(self._table, wanted, optional=self._temperature.columns)
        edges = np.cumsum([len(group) for group in groups])
        stamps = Stamps(self._time.factors)
        with self._naming_the_file():
            for values, done in parser.blocks():
                self._report_skipped(parser)
                if not len(values):
                    continue
                time, gyro, accel, truth, clipping, calibration, degrees = np.hsplit(values, edges)
                degrees[np.isinf(degrees)] = np.nan
                chunk = Chunk(
                    stamp=stamps.seconds(time),
                    gyro=self._gyro.in_si(gyro),
                    accel=self._accel.in_si(accel) if accel.size else None,
                    truth=self._truth.in_si(truth) if truth.size else None,
                    done=done,
                    temperature=self._temperature.in_si(degrees)[:, 0] if degrees.size else None,
                )
                yield from flags.read(chunk, clipping.sum(axis=1), calibration.sum(axis=1))

    def _report_skipped(self, parser: RowParser) -> None:
        if parser.bad_lines > max(3, _MOST_BAD * parser.rows):
            raise InputError(
                f"{parser.first_bad}, and {parser.bad_lines - 1:,} more lines are "
                "unreadable; correct them, or choose other columns with --columns"
            )
        if parser.bad_lines:
            self.warn("lines", f"skipped {count(parser.bad_lines, 'line')}: {parser.first_bad}")
        if parser.blank_rows:
            self.facts["skipped"] = f"{count(parser.blank_rows, 'row')} without a gyro value"
