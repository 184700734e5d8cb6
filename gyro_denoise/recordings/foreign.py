"""Files that are not read, each with the command that turns it into one that is."""

import contextlib
import shlex
import zipfile
from pathlib import Path

_ARDUPILOT = (
    "an ArduPilot log; install pymavlink with pip, and run: "
    "mavlogdump.py --format csv --types IMU {} > imu.csv"
)
_WORKBOOK = "a workbook; open it in a spreadsheet, and save the table as CSV"
_XLSX = (
    "an Excel workbook; save the table as CSV, or install xlsx2csv with pip, and run: "
    "xlsx2csv --ignore-formats float -- {} imu.csv"
)
_NUMPY = "a NumPy file; pass its array to gyro_denoise.denoise, or save it as CSV"
_BY_START = {
    b"\xa3\x95\x80": _ARDUPILOT,
    b"FMT, 128, 89, FMT": _ARDUPILOT,
    b"\xd0\xcf\x11\xe0": _WORKBOOK,
    b"MATLAB": "a MATLAB file; save the table as CSV",
    b"\x93NUMPY": _NUMPY,
    b"\x89HDF": "an HDF5 file; save the table as CSV",
    b"PAR1": "a Parquet file; save the table as CSV",
    b"\xfd7zXZ\0": "packed with xz; run: xz -dk {}",
    **{b"BZh%d1AY" % level: "packed with bzip2; run: bzip2 -dk {}" for level in range(1, 10)},
}
_ZIP = b"PK\x03\x04"
_BY_MEMBER = {"xl/workbook.xml": _XLSX, "content.xml": _WORKBOOK, ".npy": _NUMPY}
_PACKED_LOGS = (b"ULog", b"#ROSBAG", b"\x89MCAP", b"SQLite format 3")


def refusal(path: Path, start: bytes) -> str:
    """Why a file that is taken for a table, and begins so, is not read. Empty if it may be one."""
    if start.startswith(_ZIP):
        verdict = _zip_verdict(path)
    elif start.startswith(_PACKED_LOGS):  # Only through gzip do these come to be taken for tables.
        verdict = "a log packed with gzip; run: gzip -dk {}"
    else:
        verdict = next((text for magic, text in _BY_START.items() if start.startswith(magic)), "")
    return verdict and f"{path} is {verdict.format(shlex.quote(str(path)))}"


def _zip_verdict(path: Path) -> str:
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        for ending, verdict in _BY_MEMBER.items():
            if any(name.endswith(ending) for name in archive.namelist()):
                return verdict
        return "a zip archive; give a file from inside it, after: python3 -m zipfile -e {} unpacked"
    return "a damaged workbook or zip archive; copy it again, or save the table as CSV"
