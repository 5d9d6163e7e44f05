"""A new virtual environment, for the tests that install the project as a user would."""

import subprocess
import sys


def environment_for(wheels, folder, *more):
    """Return the Python of an environment without pip, that has what these wheels depend on.

    uv fetches those packages, and the `more` that are named, much faster than pip. If it cannot,
    they are left to the test's own pip. The wheels themselves are always left to it.
    """
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    python = folder / "bin" / "python"
    for command in (["install", *more, *wheels], ["uninstall", "vrlib", "vrbook"]):
        subprocess.run([sys.executable, "-m", "uv", "pip", *command, "--quiet", "--python", python])
    return python
