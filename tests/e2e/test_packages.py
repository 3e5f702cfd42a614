"""The product as it is installed: by CMake, from the .deb, from a clone, and in the image."""

import json
import os
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest
import yaml
from by_hand import Daemons
from containers import docker
from harness import BUILD, ROOT, SANITIZED, relative_error, wait_until
from launching import output_of
from pooled import solve

pytestmark = pytest.mark.skipif(
    SANITIZED,
    reason="a build with sanitizers is not for installing",
)


def assert_is_the_demos_answer(result):
    files = sorted((ROOT / "examples/demo").glob("*.csv"))
    rows = np.hstack([np.genfromtxt(f, delimiter=",", names=True, dtype=None) for f in files])
    columns = {}
    for feature in result["coefficients"]:
        name, _, level = feature.partition("=")
        columns[feature] = rows[name] == level if level else rows[name]
    labels = rows["readmitted"] == max(rows["readmitted"])
    expected = solve("logistic", np.column_stack(list(columns.values())), labels * 1.0)
    expected["coefficients"] = dict(zip(columns, expected["coefficients"].values(), strict=True))
    assert (result["status"], result["rows"]) == ("converged", len(rows))
    assert relative_error(result, expected) <= 1e-6


def run_installed_demo(prefix, folder):
    spec = prefix / "share/asysonata/demo/clinics.yaml"
    return json.loads(output_of(prefix / "bin/asysonata", "run", spec, "--json", cwd=folder))


def test_the_deb_names_its_libraries_and_runs_the_demo_outside_the_checkout(tmp_path):
    output_of("cpack", "-B", tmp_path, cwd=BUILD)
    (package,) = tmp_path.glob("*.deb")
    depends = output_of("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libc6", "libssl", "libyaml-cpp"))
    output_of("dpkg-deb", "--extract", package, tmp_path / "root")
    assert_is_the_demos_answer(run_installed_demo(tmp_path / "root/usr", tmp_path))


def test_the_localisation_example_builds_against_the_installed_package(tmp_path):
    example = ROOT / "examples/localisation"
    output_of("cmake", "--install", BUILD, "--prefix", tmp_path / "usr")
    prefix = f"-DCMAKE_PREFIX_PATH={tmp_path}/usr"
    output_of("cmake", "-S", example, "-B", tmp_path / "build", "-GNinja", prefix)
    output_of("cmake", "--build", tmp_path / "build")

    text = (example / "sensors.yaml").read_text()
    sensors = dict(re.findall(r"localise sensors.yaml (\S+) out ([\d. ]+)", text))
    spec = {**yaml.safe_load(text), "agents": [{"id": name} for name in sensors]}
    with Daemons(tmp_path, spec) as daemons:
        for name, numbers in sensors.items():
            arguments = [daemons.spec, name, daemons.out, *shlex.split(numbers)]
            daemons.spawn(name, [tmp_path / "build/localise", *arguments])

        table = np.array([numbers.split() for numbers in sensors.values()], dtype=float)
        places, targets = table[:, :2], np.array([[3.0, 4], [8, 1]])
        for target, ranges in zip(targets, table[:, 2:].T, strict=True):
            for _ in range(30):  # Gauss-Newton, from the true place.
                misfits = ((target - places) ** 2).sum(axis=1) - ranges**2
                target -= np.linalg.lstsq(2 * (target - places), misfits)[0]
        coefficients = {str(k + 1): value for k, value in enumerate(targets.ravel())}
        daemons.assert_all_reach({"coefficients": coefficients})


@pytest.mark.from_scratch
def test_a_clone_builds_installs_and_runs_the_demo(tmp_path):
    output_of("git", "clone", ROOT.as_uri(), tmp_path / "clone")
    environment = {**os.environ, "ASYSONATA_BUILD": str(tmp_path / "clone/build")}
    demo = output_of(tmp_path / "clone/scripts/demo", "--json", env=environment)
    assert_is_the_demos_answer(json.loads(demo))
    output_of("cmake", "--install", tmp_path / "clone/build", "--prefix", tmp_path / "usr")
    shutil.rmtree(tmp_path / "clone")
    assert_is_the_demos_answer(run_installed_demo(tmp_path / "usr", tmp_path))


@pytest.fixture
def base_image(tmp_path, engine):
    """Debian 12 by debootstrap, with this machine's package sources."""
    if os.geteuid() != 0 or not shutil.which("debootstrap"):
        pytest.skip("making a base image needs root and debootstrap")
    sources = ["apt-get", "indextargets", "--format=$(REPO_URI)", "Codename: bookworm"]
    root = tmp_path / "root"
    output_of("debootstrap", "--variant=minbase", "bookworm", root, output_of(*sources).split()[0])
    shutil.copytree("/etc/apt/apt.conf.d", root / "etc/apt/apt.conf.d", dirs_exist_ok=True)
    output_of("tar", "-cf", tmp_path / "root.tar", "-C", root, ".")
    image = docker("import", tmp_path / "root.tar", f"asysonata-test-base:{os.getpid()}")
    yield f"asysonata-test-base:{os.getpid()}"
    subprocess.run(["docker", "rmi", "--force", image], capture_output=True)


@pytest.mark.from_scratch
def test_the_dockerfile_gives_a_healthy_unprivileged_agent_installed_from_the_deb(base_image):
    name = f"asysonata-test-{os.getpid()}"
    recipe = ["--file", ROOT / "docker/Dockerfile", "--build-arg", f"BASE={base_image}"]
    docker("build", "--network=host", "--tag", name, *recipe, ROOT)
    run = ["run", "--rm", "--network=none"]
    try:
        assert docker(*run, "--entrypoint=id", name, "-u") != "0"
        demo = ["run", "/usr/share/asysonata/demo/clinics.yaml", "--json"]
        assert_is_the_demos_answer(json.loads(docker(*run, "--entrypoint=asysonata", name, *demo)))

        # An agent that waits for its objective service is healthy.
        spec = f"--volume={ROOT}/examples/localisation/sensors.yaml:/job.yaml:ro"
        agent = ["--spec=/job.yaml", "--id=south-west", "--out=/out", "--objective=127.0.0.1:1"]
        docker(*run, "--detach", "--name", name, "--health-interval=1s", spec, name, *agent)
        health = ["inspect", "--format={{.State.Health.Status}}", name]
        wait_until(lambda: docker(*health) == "healthy", "the health check")
    finally:
        subprocess.run(["docker", "rm", "--force", name], capture_output=True)
        docker("rmi", name)
