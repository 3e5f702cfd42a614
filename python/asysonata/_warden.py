"""Runs the launcher in a folder of its own, and leaves neither behind.

    python _warden.py PARENT_PID FOLDER LINKS PROGRAM ARGUMENT...

LINKS is JSON, from a name in the folder to a path or to an inherited descriptor. The launcher's
agents outlive it by design, and the caller may be killed before it can stop them. So this is a
process apart, which does the stopping on SIGTERM or when its parent has gone.
"""

import ctypes
import json
import os
import shutil
import signal
import sys

PARENT_CHECK_SECONDS = 0.1
AWAITED = {signal.SIGCHLD, signal.SIGINT, signal.SIGTERM}
PR_SET_PDEATHSIG = 1


def start(command: list[str]) -> int:
    if child := os.fork():
        return child
    try:
        # Whoever kills every Python kills this process too.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGTERM))
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
        os.execv(command[0], command)
    except OSError as error:
        print(f"error: cannot start {command[0]}: {error.strerror}", file=sys.stderr, flush=True)
    finally:
        os._exit(1)


def supervise(command: list[str], parent: int) -> int:
    """The command's exit status, or minus the signal that killed it."""
    child = start(command)
    while True:
        received = signal.sigtimedwait(AWAITED, PARENT_CHECK_SECONDS)
        ended, status = os.waitpid(child, os.WNOHANG)
        if ended:
            return os.waitstatus_to_exitcode(status)
        if (received and received.si_signo != signal.SIGCHLD) or os.getppid() != parent:
            os.kill(child, signal.SIGTERM)
            return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def main(parent: str, folder: str, links: str, *command: str) -> int:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If it were ignored, no status would be kept.
    signal.pthread_sigmask(signal.SIG_BLOCK, AWAITED)
    os.mkdir(folder, 0o700)
    try:
        # The launcher hands no descriptor on to its agents, but they can open this process's.
        descriptors = os.path.realpath("/proc/self") + "/fd"
        for name, target in json.loads(links).items():
            path = f"{descriptors}/{target}" if isinstance(target, int) else target
            os.symlink(path, os.path.join(folder, name))
        status = supervise(list(command), int(parent))
        out = os.path.join(folder, "out")
        if status < 0 and os.path.isdir(out):
            down = [command[0], "down", out]
            quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
            os.waitpid(os.posix_spawn(down[0], down, os.environ, file_actions=quiet), 0)
        return status if status >= 0 else 128 - status
    finally:
        shutil.rmtree(folder)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
