"""A `Memory` on disk. The file is replaced whole, and only if it is this sensor's own."""

import contextlib
import dataclasses
import datetime
import json
import os
import stat
import sys
from pathlib import Path
from typing import NamedTuple

from gyro_denoise.errors import InputError
from gyro_denoise.stream.memory import Memory

KIND = "gyro_denoise state"
FORMAT = 1
"""Raised only if a key is removed or changes its meaning."""
_LARGEST_BYTES = 65_536  # A hundred times what a state file holds.
_AXES = 3  # of an Imu message
_SAME_RATE = 0.05  # Within this share, two runs' noise levels are for the same sample rate.
_REMEDY = "move it away, or name another file"


class Unusable(Exception):
    """The file is left as it is. The text says why, and what to do."""


class Sensor(NamedTuple):
    """Whose values these are."""

    topic: str
    hardware_id: str
    gyro_unit: str

    def is_same(self, other: "Sensor") -> bool:
        """Where both have a `hardware_id`, the topic may be renamed."""
        named = self.hardware_id and other.hardware_id
        same = self.hardware_id == other.hardware_id if named else self.topic == other.topic
        return same and self.gyro_unit == other.gyro_unit

    def __str__(self) -> str:
        return f"{self.hardware_id} on {self.topic} in {self.gyro_unit}".strip()


class StateFile:
    """`load` and `save` raise `Unusable`. From its first `save` on, it locks other nodes out."""

    def __init__(self, path: Path, sensor: Sensor) -> None:
        self.path, self._sensor = path, sensor
        self._lock: int | None = None
        self.why_unlocked = ""
        """If the file system refuses the lock, its reason. Saving goes on without."""

    def load(self) -> Memory:
        """An empty memory, if the file is missing or empty."""
        try:
            if not stat.S_ISREG(self.path.stat().st_mode):  # Opening a pipe would wait for ever.
                raise Unusable("is not a regular file; name a file")
            with self.path.open("rb") as file:
                data = file.read(_LARGEST_BYTES)
        except (FileNotFoundError, NotADirectoryError):
            return Memory()
        except OSError as error:
            raise Unusable(f"cannot be read ({error.strerror}); check its permissions") from None
        return _decode(data, self._sensor) if data else Memory()

    def save(self, learnt: Memory) -> None:
        """What has not been learnt keeps its saved value. With nothing new, this only checks."""
        target = Path(os.path.realpath(self.path))  # A link stays a link.
        try:
            self.load()  # A node must not lock the owner out of a file that it cannot use itself.
            target.parent.mkdir(parents=True, exist_ok=True)
            _check_writable(target)
            self._take_lock(_beside(target, "lock"))
            _beside(target, "tmp").unlink(missing_ok=True)  # A killed node may have left it.
            saved = self.load()
            if (merged := merge(saved, learnt)) != saved:
                _replace(target, _encode(merged, self._sensor))
        except OSError as error:
            raise Unusable(
                f"cannot be written ({error.strerror}); check its folder, the permissions and "
                "the free space"
            ) from None
        except Unusable:
            self.close()
            raise

    def close(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def _take_lock(self, path: Path) -> None:
        """The system releases it however the process ends, so it is never stale."""
        with contextlib.suppress(FileNotFoundError):
            if self._lock is not None and os.path.samestat(os.fstat(self._lock), path.stat()):
                return
        self.close()
        try:  # NFS gives an exclusive lock only to a descriptor that can write.
            self._lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:  # Another user made it. A local disk locks it all the same.
            self._lock = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self.why_unlocked = ""
            except BlockingIOError:
                raise Unusable("is in use by another node; give each node its own file") from None
            except OSError as error:
                self.why_unlocked = error.strerror or str(error)
                self.close()  # The next save tries again.


def merge(saved: Memory, learnt: Memory) -> Memory:
    """A noise level goes with its sample rate, and a bias with its temperature."""
    merged = learnt if learnt.bias_rad_s else saved
    if not any(learnt.noise_std_rad_s):
        rate_hz, std, step = saved.rate_hz, saved.noise_std_rad_s, saved.noise_step_rad_s
    else:
        rate_hz, std, step = learnt.rate_hz, learnt.noise_std_rad_s, learnt.noise_step_rad_s
        if saved.noise_std_rad_s and abs(rate_hz - saved.rate_hz) <= _SAME_RATE * rate_hz:
            sources = list(enumerate(learnt if known else saved for known in std))
            std = tuple(source.noise_std_rad_s[axis] for axis, source in sources)
            step = tuple(source.noise_step_rad_s[axis] for axis, source in sources)
    if not std and learnt.bias_rad_s:
        rate_hz = learnt.rate_hz or rate_hz
    return dataclasses.replace(merged, rate_hz=rate_hz, noise_std_rad_s=std, noise_step_rad_s=step)


def _encode(memory: Memory, sensor: Sensor) -> bytes:
    content = {
        "kind": KIND,
        "format": FORMAT,
        "saved_at": datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds"),
        "sensor": sensor._asdict(),
        "memory": dataclasses.asdict(memory),
    }
    return (json.dumps(content, indent=2) + "\n").encode()


def _decode(data: bytes, sensor: Sensor) -> Memory:
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("kind") != KIND:
        raise Unusable(f"is damaged, or is not a state file; {_REMEDY}")
    version = content.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise Unusable(
            f"has format {version}, from a newer gyro_denoise; upgrade, or name another file"
        )
    named, values = content.get("sensor"), content.get("memory")
    try:
        if version != FORMAT or not (isinstance(named, dict) and isinstance(values, dict)):
            raise InputError("format, sensor or memory is missing")
        memory = Memory.from_mapping(values)
        if memory.axes not in (0, _AXES):
            raise InputError(f"its lists do not have {_AXES} entries")
    except (InputError, OverflowError) as error:
        raise Unusable(f"is damaged ({error}); {_REMEDY}") from None
    owner = Sensor(*(str(named.get(key, "")) for key in Sensor._fields))
    if not sensor.is_same(owner):
        raise Unusable(f"is for another sensor ({owner}, not {sensor}); {_REMEDY}")
    return memory


def _beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".{target.name}.{suffix}")


def _check_writable(target: Path) -> None:
    """A rename would replace even a read-only file, and root may write to any."""
    for path in filter(Path.exists, (target, target.parent)):
        if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            what = "it" if path == target else "its folder"
            raise Unusable(f"cannot be written ({what} is read-only); check the permissions")


def _replace(target: Path, data: bytes) -> None:
    """Whenever the process or the power ends, the file is the old one or the new one."""
    temporary = _beside(target, "tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            with contextlib.suppress(OSError):  # There is no old file, or its disk has no modes.
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # Not every system can sync a folder.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
