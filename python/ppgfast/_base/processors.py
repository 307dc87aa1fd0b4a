"""How much of the machine's processors a container allows, which its count of cores hides."""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def within_cpu_quota(cores: int) -> int:
    """`cores`, or the CPU quota of this process's control groups, rounded up, if that is less."""
    return min([cores, *map(math.ceil, _quotas())])


def _quotas() -> Iterator[float]:
    """The quota in cores of each group that has one. Those of a group's parents bind it too."""
    for line in _text(_OWN_GROUPS).splitlines():
        _, controllers, path = line.split(":", 2)
        own = PurePosixPath(path.lstrip("/"))
        for group in (own, *own.parents):
            if not controllers:  # version 2
                quota, _, period = _text(_GROUPS / group / "cpu.max").partition(" ")
            elif "cpu" in controllers.split(","):
                quota = _text(_GROUPS / "cpu" / group / "cpu.cfs_quota_us")
                period = _text(_GROUPS / "cpu" / group / "cpu.cfs_period_us")
            else:
                break
            if quota.isdecimal() and period.isdecimal():  # no quota is "max" or -1
                yield int(quota) / int(period)


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace").strip()
    except OSError:
        return ""
