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
from containers import debian_image, docker
from harness import BUILD, ROOT, SANITIZED, relative_error, wait_until
from launching import output_of
from pooled import solve
from wants import skip_if

pytestmark = skip_if(SANITIZED, "a build with sanitizers is not for installing")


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


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """The .deb, with its files unpacked into root/ beside it."""
    folder = tmp_path_factory.mktemp("package")
    output_of("cpack", "-B", folder, cwd=BUILD)
    (package,) = folder.glob("*.deb")
    output_of("dpkg-deb", "--raw-extract", package, folder / "root")
    return package


def test_the_deb_names_its_libraries_and_runs_the_demo_outside_the_checkout(package, tmp_path):
    depends = output_of("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libc6", "libssl", "libyaml-cpp"))
    assert_is_the_demos_answer(run_installed_demo(package.parent / "root/usr", tmp_path))


def test_the_deb_leaves_nothing_when_it_is_removed(package, tmp_path):
    dpkg = [
        "dpkg",
        f"--root={tmp_path}",
        "--force-depends",
        "--force-not-root",
        "--force-script-chrootless",
    ]
    output_of(*dpkg, "--install", package)
    assert "ii  asysonata" in output_of(*dpkg, "--list")
    output_of(*dpkg, "--remove", "asysonata")
    assert "asysonata" not in output_of(*dpkg, "--list")


def test_the_deb_has_the_whole_manual_and_no_link_in_it_is_dead(package):
    share = package.parent / "root/usr/share"
    manual = share / "doc/asysonata"
    assert (manual / "examples/python/tracking_client.py").exists()
    assert (share / "bash-completion/completions/asysonata").exists()
    for page in [manual / "README.md", *manual.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / (file or page.name)
            assert target.exists(), (page.name, file)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles], page


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("asysonata", "asysonata-check(1)"),
        ("asysonata-check", "--id NAME"),
        ("asysonata-agent", "--wait SECONDS"),
    ],
)
def test_the_deb_has_man_pages(package, name, words):
    environment = {
        **os.environ,
        "MANPATH": str(package.parent / "root/usr/share/man"),
        "MANWIDTH": "400",
    }
    page = output_of("man", name, env=environment)
    assert page.startswith(f"{name.upper()}(1)")
    assert words in page


def test_a_users_build_does_not_make_warnings_errors(tmp_path):
    output_of("cmake", "-S", ROOT, "-B", tmp_path, "-GNinja")
    commands = (tmp_path / "compile_commands.json").read_text()
    assert ("-Wall" in commands, "-Werror" in commands) == (True, False)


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
    with debian_image(tmp_path) as image:
        yield image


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


def build_elsewhere(name):
    folder = ROOT / f"build-{name}"
    output_of(
        ROOT / "scripts/build", f"--{name}", env={**os.environ, "ASYSONATA_BUILD": str(folder)}
    )
    return folder


def assert_works_beside_this_build(folder, program, *emulator):
    """Two of the demo's four sites run `program`, under TLS, on a graph that is read from DOT."""
    spec = yaml.safe_load((ROOT / "examples/demo/clinics.yaml").read_text())
    for agent in spec["agents"]:
        agent["data"] = str(ROOT / "examples/demo" / agent["data"])
    ids = [agent["id"] for agent in spec["agents"]]
    (folder / "ring.dot").write_text(f"digraph {{ {' -> '.join([*ids, ids[0]])} }}")
    with Daemons(
        folder, {**spec, "graph": {"file": "ring.dot"}, "security": {"certs": "certs"}}
    ) as daemons:
        daemons.write_certificates()
        daemons.programs = dict.fromkeys(ids[::2], program)
        for agent in ids:
            daemons.start(agent, before=emulator if agent in daemons.programs else ())
        for agent in ids:
            assert daemons.exit_status(agent) == 0, daemons.log(agent)
            assert_is_the_demos_answer(daemons.result(agent))
            assert daemons.result(agent)["coefficients"] == daemons.result(ids[0])["coefficients"]


@pytest.mark.elsewhere
def test_it_builds_and_runs_with_conda_forges_compiler_and_libraries(tmp_path):
    programs = build_elsewhere("conda") / "bin"
    demo = [programs / "asysonata", "run", ROOT / "examples/demo/clinics.yaml", "--json"]
    assert_is_the_demos_answer(json.loads(output_of(*demo, "--out", tmp_path / "demo")))
    assert_works_beside_this_build(tmp_path, programs / "asysonata-agent")


@pytest.mark.elsewhere
def test_it_builds_and_runs_on_arm64(tmp_path):
    build = build_elsewhere("arm64")
    qemu = ["qemu-aarch64", "-L", build / "sysroot"]
    demo = [build / "bin/asysonata", "simulate", ROOT / "examples/demo/clinics.yaml", "--json"]
    assert_is_the_demos_answer(json.loads(output_of(*qemu, *demo)))
    assert_works_beside_this_build(tmp_path, build / "bin/asysonata-agent", *qemu)
