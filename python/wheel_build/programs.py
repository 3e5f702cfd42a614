"""Hatchling's hook that puts the two programs into the wheel, with their libraries' notices."""

import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PROGRAMS = ["asysonata", "asysonata-agent"]
# Linked in with gRPC's archives, as cmake/StaticGrpc.cmake says, but not named in build.txt.
STATIC_PACKAGES = ["libc-ares-dev", "libgrpc-dev", "libre2-dev"]
# Every manylinux system has these, so auditwheel leaves them out.
SYSTEM_LIBRARIES = re.compile(r"lib(c|m|mvec|dl|rt|pthread|resolv|gcc_s|stdc\+\+)\.so")


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False).stdout


def build_packages(root: Path) -> list[str]:
    return (root / "scripts/debian/build.txt").read_text().split()


def require_packages(root: Path) -> None:
    listing = output_of("dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\n")
    installed = set(re.findall(r"^(\S+) installed$", listing, re.MULTILINE))
    if missing := [package for package in build_packages(root) if package not in installed]:
        raise SystemExit(
            "Building asysonata from source needs packages that this machine lacks. Install a "
            f"wheel instead, or first run:\n\n    sudo apt-get install {' '.join(missing)}\n"
        )


def compile_programs(root: Path, build: Path) -> Path:
    if shutil.which("dpkg-query"):
        require_packages(root)
    elif not shutil.which("cmake"):
        raise SystemExit(
            "Building asysonata from source needs this system's equivalents of these Debian "
            f"packages: {' '.join(build_packages(root))}"
        )
    subprocess.run(["cmake", "-S", root, "-B", build, "-GNinja", "--log-level=WARNING"], check=True)
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
    subprocess.run(["cmake", "--build", build, "-j", jobs, "--target", *PROGRAMS], check=True)
    return build / "bin"


def packages_linked_by(programs: Iterable[Path]) -> set[str]:
    found = re.findall(r"(\S+) => (/.*) \(0x", output_of("ldd", *programs))
    # dpkg may know a file under /lib or /usr/lib, whichever the loader finds.
    paths = {path.removeprefix("/usr") for name, path in found if not SYSTEM_LIBRARIES.match(name)}
    listing = output_of("dpkg-query", "--search", *(f"*{path}" for path in paths))
    owners = {path: name for name, path in re.findall(r"(?m)^([^:]+)\S* (?:/usr)?(/.*)", listing)}
    if unknown := paths - owners.keys():
        raise SystemExit(f"No package has {min(unknown)}, so its licence notice is unknown.")
    return set(owners.values())


def notices(root: Path, programs: Iterable[Path]) -> dict[str, Path]:
    """By name: those of the libraries that are bundled or compiled in, and the texts they cite."""
    compiled_in = [package for package in build_packages(root) if package.endswith("-dev")]
    found = {}
    for package in sorted({*compiled_in, *STATIC_PACKAGES, *packages_linked_by(programs)}):
        notice = Path("/usr/share/doc", package, "copyright")
        if not notice.exists():
            continue
        found[f"{package}.copyright"] = notice
        for cited in re.findall(rb"/usr/share/common-licenses/[\w.+-]*\w", notice.read_bytes()):
            if (text := Path(cited.decode())).exists():
                found[f"common-licenses/{text.name}"] = text
    return found


class ProgramsHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        root, scratch = Path(self.root), Path(self.scratch.name)
        built = os.environ.get("ASYSONATA_PROGRAMS") or compile_programs(root, scratch / "build")
        programs = [scratch / name for name in PROGRAMS]
        for program in programs:
            subprocess.run(["strip", "-o", program, Path(built, program.name)], check=True)
            build_data["force_include"][str(program)] = f"asysonata/bin/{program.name}"
        if shutil.which("dpkg-query"):
            for name, notice in notices(root, programs).items():
                # Several packages may share one file, and Hatchling takes each source once.
                copy = scratch / "notices" / name
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(notice, copy)
                build_data["extra_metadata"][str(copy)] = f"licenses/{name}"
        else:
            self.app.display_warning(
                "Without dpkg the libraries' licence notices are not found, so do not pass this "
                "wheel on."
            )
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
