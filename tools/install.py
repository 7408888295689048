"""Install into the running Python, from wheels only: `install.py .` or `install.py ".[dev,lab]"`.

It takes the versions of `requirements.lock`. A Python newer than the lock has no wheels for them, and gets the newest.
"""

import subprocess
import sys

PIP = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
LOCK = ["--constraint", "requirements.lock"]


def install(*wanted: str) -> None:
    locked = subprocess.run([*PIP, *LOCK, *wanted], capture_output=True, text=True)
    if locked.returncode == 0:
        return
    if subprocess.run([*PIP, *wanted]).returncode:
        sys.exit(f"pip could not install {' '.join(wanted)}. Check the network, or try make PYTHON=python3.14")
    print(
        f"The versions of requirements.lock could not be installed on Python {sys.version.split()[0]}, so newer ones "
        "were. Simulated digits may differ from the stored ones."
    )


if __name__ == "__main__":
    install("hatchling", "editables")
    install("--no-build-isolation", "--editable", *sys.argv[1:])
