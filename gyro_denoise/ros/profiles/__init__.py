"""Fast DDS's timing for the nodes' reliable publishers. Other middleware is left as it is.

Each message starts a timer, during which requests to resend it are ignored. By default it runs out
at once, and so wakes another thread for every message. At 20 ms, one wake-up serves many. No
message waits for that timer. A request that it ignores is repeated at the next heartbeat, so those
come every 0.25 s, and not every 3 s.
"""

import os
from pathlib import Path

_MAPS = Path("/proc/self/maps")
# By the library's name: the variable that it reads, and the file in its spelling.
_VERSIONS = {
    b"/libfastrtps.so.2.": ("FASTRTPS_DEFAULT_PROFILES_FILE", "fast_dds_2.xml"),
    b"/libfastdds.so.3.": ("FASTDDS_DEFAULT_PROFILES_FILE", "fast_dds_3.xml"),
}


def use_profile() -> None:
    """Call between `rclpy.init` and the first node. A user's own profile file is left in charge."""
    if not _MAPS.exists() or any(variable in os.environ for variable, _ in _VERSIONS.values()):
        return
    loaded = _MAPS.read_bytes()
    for library, (variable, file) in _VERSIONS.items():
        if library in loaded:
            os.environ[variable] = str(Path(__file__).with_name(file))
