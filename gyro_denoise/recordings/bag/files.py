"""The files of a bag, found by their content, with or without `metadata.yaml`."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from gyro_denoise.errors import InputError

MAX_METADATA_BYTES = 16 << 20
MAGICS = {
    b"SQLite format 3\0": "sqlite3",
    b"\x89MCAP": "mcap",
    b"#ROSBAG V2": "ros1",
    b"\x28\xb5\x2f\xfd": "zstd",
}
_STORAGE_NAME = re.compile(r"(?!\._)(?P<stem>.*)\.(db3|mcap|bag)(\.zstd?|\.active)?", re.S)
_DATE = r"\d{4}(?:[-_]\d\d){5}"
_SPLIT_NAMES = (
    re.compile(rf"(?P<index>\d+)_(?P<name>.*)_{_DATE}", re.S),  # rosbag2, in newer releases
    re.compile(rf"(?P<name>.*?)(?:{_DATE})?_(?P<index>\d+)", re.S),  # rosbag2 before, and ROS 1
)


def format_of(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(16)
    return next((name for magic, name in MAGICS.items() if start.startswith(magic)), None)


def is_bag(path: Path) -> bool:
    if path.is_dir() or path.name == "metadata.yaml":
        return True
    return bool(format_of(path) or _STORAGE_NAME.fullmatch(path.name))


def storage_files(path: Path) -> list[Path]:
    """The file itself, or the splits in a folder, in numeric order."""
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path]
    found = {p.name: p for p in path.iterdir() if _STORAGE_NAME.fullmatch(p.name) and p.is_file()}
    # Playing a compressed bag leaves each split unpacked beside the packed one.
    found = {name: p for name, p in found.items() if f"{name}.zstd" not in found}
    if not found:
        raise InputError(f"{path} holds no .db3, .mcap or .bag file; give a bag or a table")
    if not _are_one_recording(found):
        listed = {name.removesuffix(".zstd") for name in listed_files(read_metadata(path))}
        own = [name for name in found if name.removesuffix(".zstd") in listed]
        if not own:
            raise InputError(
                f"{path} holds several recordings, such as {min(found)}; give one file, "
                "or move each recording's files to a folder of their own"
            )
        # A split that was still open at a power loss is not listed.
        related = [name for name in found if _split(name)[0] == _split(own[0])[0]]
        found = {name: found[name] for name in (related if _are_one_recording(related) else own)}
    return [found[name] for name in sorted(found, key=lambda name: (_split(name)[1], name))]


def read_metadata(folder: Path) -> dict[str, Any]:
    """What `metadata.yaml` says, or nothing. The storage files suffice, so damage is no error."""
    path = folder / "metadata.yaml"
    if not path.is_file():
        return {}
    if path.stat().st_size > MAX_METADATA_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_METADATA_BYTES >> 20} MB; move it away")
    try:
        content = yaml.safe_load(path.read_bytes())["rosbag2_bagfile_information"]
    except (yaml.YAMLError, KeyError, TypeError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def listed_files(metadata: dict[str, Any]) -> list[str]:
    names = metadata.get("relative_file_paths")
    return [Path(n).name for n in names if isinstance(n, str)] if isinstance(names, list) else []


def _are_one_recording(names: Collection[str]) -> bool:
    splits = set(map(_split, names))
    return len(splits) == len(names) and len({recording for recording, _ in splits}) == 1


def _split(name: str) -> tuple[str, int]:
    """What the files of one recording share, and this file's number. Each may have its own date."""
    stem = _STORAGE_NAME.sub(r"\g<stem>", name)
    for pattern in _SPLIT_NAMES:
        if match := pattern.fullmatch(stem):
            return match["name"], int(match["index"])
    return stem, -1
