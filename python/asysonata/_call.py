"""One call of the launcher, whose input files exist only in memory."""

import contextlib
import ctypes
import dataclasses
import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

from ._programs import program

_MFD_CLOEXEC = 1
_SECONDS_BETWEEN_LOOKS = 0.5
_WAITING = re.compile(r"^(?:[\w-]+: )?((?:waiting for|queued behind) .*)\n", re.MULTILINE)


@dataclasses.dataclass(frozen=True)
class Output:
    exit_status: int
    stdout: str
    warnings: list[str]
    errors: list[str]

    def failure(self) -> str:
        if self.exit_status > 128:
            return f"asysonata was killed by {signal.Signals(self.exit_status - 128).name}"
        return "\n".join(self.errors) or f"asysonata ended with status {self.exit_status}"


def _memory_file() -> int:
    # The Pythons of conda and uv may lack os.memfd_create, although the system has it.
    descriptor: int = ctypes.CDLL(None, use_errno=True).memfd_create(b"asysonata", _MFD_CLOEXEC)
    if descriptor < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return descriptor


def _await_output(process: "subprocess.Popen[bytes]") -> tuple[bytes, bytes]:
    """Meanwhile it passes on, once each, the lines that say why a submitted job must wait."""
    told: set[str] = set()
    while True:
        try:
            return process.communicate(timeout=_SECONDS_BETWEEN_LOOKS)
        except subprocess.TimeoutExpired as so_far:
            for line in _WAITING.findall((so_far.stderr or b"").decode(errors="replace")):
                if line not in told:
                    told.add(line)
                    print(f"asysonata: {line}", file=sys.stderr, flush=True)


class Call(contextlib.ExitStack):
    """Collects files, and runs the launcher where it sees them in `folder`.

    Each file has a `place`, which takes a line's number or None, and gives the words that stand
    for its path in messages.
    """

    def __init__(self) -> None:
        super().__init__()
        self.folder = os.path.join(tempfile.gettempdir(), f"asysonata-{secrets.token_hex(8)}")
        self.callback(shutil.rmtree, self.folder, ignore_errors=True)  # If the warden is killed.
        self._links: dict[str, int | str] = {}
        self._places: dict[str, Callable[[int | None], str]] = {}

    def mention(self, path: str, place: Callable[[int | None], str]) -> str:
        self._places[path] = place
        return path

    def link(self, name: str, target: int | str, place: Callable[[int | None], str]) -> str:
        self._links[name] = target
        return self.mention(os.path.join(self.folder, name), place)

    def write(
        self, name: str, writer: Callable[[TextIO], object], place: Callable[[int | None], str]
    ) -> str:
        descriptor = _memory_file()
        self.callback(os.close, descriptor)
        with open(descriptor, "w", encoding="utf-8", newline="", closefd=False) as file:
            writer(file)
        return self.link(name, descriptor, place)

    def write_json(self, name: str, value: Any) -> str:
        """It serves as YAML too, in which every text is then quoted."""
        # YAML has no escapes for the surrogate pairs that ensure_ascii would write.
        text = json.dumps(value, ensure_ascii=False)
        return self.write(name, lambda file: file.write(text), lambda _: "")

    def reword(self, message: str) -> str:
        """With each file's place instead of its path."""

        def place(found: re.Match[str]) -> str:
            words = self._places[found["path"]](int(found["line"]) if found["line"] else None)
            return words and words + (found["colon"] or "")

        paths = "|".join(map(re.escape, sorted(self._places, key=len, reverse=True)))
        return re.sub(rf"(?P<path>{paths})(?:: line (?P<line>\d+))?(?P<colon>: )?", place, message)

    def run(self, *arguments: str) -> Output:
        warden = [sys.executable, "-I", "-S", str(Path(__file__).with_name("_warden.py"))]
        setting = [str(os.getpid()), self.folder, json.dumps(self._links)]
        with subprocess.Popen(
            [*warden, *setting, str(program("asysonata")), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            pass_fds=[target for target in self._links.values() if isinstance(target, int)],
            # A notebook ends its kernel by killing the whole group.
            start_new_session=True,
        ) as process:
            try:
                stdout, stderr = _await_output(process)
            except BaseException:
                process.terminate()
                process.communicate()
                raise
        lines = [self.reword(line) for line in stderr.decode(errors="replace").split("\n") if line]

        def those(kind: str) -> list[str]:
            return [line.removeprefix(kind) for line in lines if line.startswith(kind)]

        # The loader and the warden give their errors no prefix.
        errors = those("error: ") or lines[-1:]
        return Output(process.returncode, stdout.decode(), those("warning: "), errors)
