"""Docker, for the tests that need it."""

import contextlib
import functools
import os
import shutil
import subprocess

from launching import output_of
from wants import Want, lack, require_programs, require_root


def docker(*arguments, **options):
    return output_of("docker", *arguments, **options).strip()


def works(*command):
    return shutil.which(command[0]) and not subprocess.run(command, capture_output=True).returncode


@functools.cache
def compose_command():
    for command in (("docker", "compose"), ("docker-compose",)):
        if works(*command, "version"):
            return command
    lack(Want.DOCKER, "Docker Compose is not installed")


@contextlib.contextmanager
def debian_image(folder, packages=()):
    """Debian 12 by debootstrap, with this machine's package sources."""
    require_root("making a base image")
    require_programs("debootstrap")
    sources = ["apt-get", "indextargets", "--format=$(REPO_URI)", "Codename: bookworm"]
    root = folder / "root"
    output_of("debootstrap", "--variant=minbase", "bookworm", root, output_of(*sources).split()[0])
    shutil.copytree("/etc/apt/apt.conf.d", root / "etc/apt/apt.conf.d", dirs_exist_ok=True)
    if packages:
        install = 'apt-get update && apt-get install -y --no-install-recommends "$@"'
        output_of("chroot", root, "sh", "-c", install, "install", *packages)
    output_of("tar", "-cf", folder / "root.tar", "-C", root, ".")
    image = docker("import", folder / "root.tar", f"asysonata-test-base:{os.getpid()}")
    try:
        yield f"asysonata-test-base:{os.getpid()}"
    finally:
        subprocess.run(["docker", "rmi", "--force", image], capture_output=True)
