"""Where the two C++ programs are, and the commands that pip installs for them."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn


def program(name: str) -> Path:
    folder = os.environ.get("ASYSONATA_PROGRAMS") or Path(__file__).with_name("bin")
    path = Path(folder, name).absolute()
    if not path.is_file():
        raise FileNotFoundError(
            f"there is no {path}; install the wheel, or set ASYSONATA_PROGRAMS to a build's bin/"
        )
    return path


def version() -> str:
    return subprocess.check_output([program("asysonata"), "--version"], text=True).split()[-1]


def _become(name: str) -> NoReturn:
    # Python ignores these, and a program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    path = str(program(name))
    os.execv(path, [path, *sys.argv[1:]])


def become_launcher() -> NoReturn:
    _become("asysonata")


def become_agent() -> NoReturn:
    _become("asysonata-agent")
