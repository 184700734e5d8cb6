"""Bags, PX4 logs and tables, in and out, in chunks."""

from pathlib import Path

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.recording import Chunk, InputOptions, Recording
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS

__all__ = ["Chunk", "InputOptions", "Recording", "open_recording"]


def open_recording(path: str | Path, options: InputOptions | None = None) -> Recording:
    """Open a ROS 2 or ROS 1 bag, a PX4 log or a table. Its content tells which, not its name."""
    from gyro_denoise.recordings.bag.files import is_bag
    from gyro_denoise.recordings.ulog import UlogRecording, is_ulog

    path, options = Path(path), options or InputOptions()
    if not path.exists():
        raise InputError(f"{path} does not exist; give the path of a bag or a table")
    if not path.is_dir() and not path.is_file():
        raise InputError(f"{path} is a pipe or a device, which cannot be re-read; save it first")
    if is_ulog(path):
        return _open_log(UlogRecording, path, options)
    if is_bag(path):
        from gyro_denoise.recordings.bag.reader import BagRecording

        return _open_log(BagRecording, path, options)

    from gyro_denoise.recordings.table.reader import TableRecording

    return TableRecording(path, options)


def _open_log(kind: type[Recording], path: Path, options: InputOptions) -> Recording:
    """Open what is no table, and say which options mean nothing there."""
    for unit, known in ((options.gyro_unit, GYRO_UNITS), (options.accel_unit, ACCEL_UNITS)):
        if unit and unit not in known:
            raise InputError(f"only a table can be read in {unit}; pass one of {', '.join(known)}")
    recording = kind(path, options)
    for option in ("columns", "gyro_zero", "time_unit", "temperature_column"):
        if getattr(options, option):
            recording.warn(option, f"--{option.replace('_', '-')} is for tables, and is ignored")
    return recording
