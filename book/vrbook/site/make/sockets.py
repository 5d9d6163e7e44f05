"""Jupyter's kernels and Chromium make Unix sockets, whose paths have at most about 100 bytes."""

import os
import tempfile
from typing import Any


def socket_folder() -> str:
    """Return the temporary folder, unless its path leaves too little room."""
    folder = tempfile.gettempdir()
    return folder if len(os.fsencode(folder)) <= 55 else "/tmp"


def chromium_environment() -> dict[str, Any]:
    return {**os.environ, "TMPDIR": socket_folder()}
