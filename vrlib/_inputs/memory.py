"""Refuse at once what would end in swapping, or in the death of the process."""

import math
import os
from contextlib import suppress
from pathlib import Path


class TooLarge(ValueError, MemoryError):
    """The machine's memory could not hold what was asked for."""


def require(what: str, size: int) -> None:
    if size > 2**26 and size > (most := limit()):
        raise TooLarge(
            f"{what} needs {size / 1e9:,.1f} GB of memory, and there are {most / 1e9:,.1f} GB"
        )


def limit() -> float:
    """Return the machine's memory in bytes, or less in a container or under `ulimit`.

    It sees only the root cgroup, and so not a Slurm job's. On Windows it is infinite.
    """
    most = math.inf
    with suppress(AttributeError, ImportError, ValueError, OSError):  # Windows has neither
        most = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        import resource

        given = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        most = min([most, *(size for size in given if size > 0)])
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            most = min(most, int(Path("/sys/fs/cgroup", file).read_text()))
    return most
