"""Install the project and the extras that are named into the running Python, from wheels only: `install.py dev,lab`.

It takes the versions of `requirements.lock`. A Python newer than the lock has no wheels for them, and gets the newest.
"""

import subprocess
import sys
from pathlib import Path

PIP = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
PYTHON = sys.version.split()[0]


def installed(*wanted: str) -> bool:
    if subprocess.run([*PIP, "--constraint", "requirements.lock", *wanted], capture_output=True).returncode == 0:
        return True
    if subprocess.run([*PIP, *wanted]).returncode:
        return False
    Path(sys.prefix, ".unlocked").touch()  # for the Makefile
    print(
        f"The versions of requirements.lock could not be installed on Python {PYTHON}, so newer ones were. "
        "Simulated digits may differ from the stored ones."
    )
    return True


def project(extras: list[str]) -> bool:
    return installed("--no-build-isolation", "--editable", f".[{','.join(extras)}]" if extras else ".")


def main(extras: list[str]) -> None:
    """The first extra is needed. The others are left out if this Python has no wheels for them."""
    if installed("hatchling", "editables") and project(extras):
        return
    if len(extras) < 2 or not project(extras[:1]):
        sys.exit(
            f"pip could not install undercount on Python {PYTHON}. Check the network, or try make PYTHON=python3.14"
        )
    for extra in extras[1:]:
        if not project([extra]):
            print(f"The extra {extra} cannot be installed on Python {PYTHON}, so its tests will be skipped.")


if __name__ == "__main__":
    main(sys.argv[1].split(",") if sys.argv[1:] else [])
