"""Docker, for the tests that need it."""

import functools
import shutil
import subprocess

import pytest
from launching import output_of


def docker(*arguments, **options):
    return output_of("docker", *arguments, **options).strip()


def works(*command):
    return shutil.which(command[0]) and not subprocess.run(command, capture_output=True).returncode


@functools.cache
def compose_command():
    for command in (("docker", "compose"), ("docker-compose",)):
        if works(*command, "version"):
            return command
    pytest.skip("Docker Compose is not installed")
