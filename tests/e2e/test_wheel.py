"""The Python package as pip installs it, in a fresh environment outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness import BUILD, ROOT, SANITIZED, asysonata, wait_until
from launching import output_of, processes_naming
from test_packages import assert_is_the_demos_answer
from wants import require_root, skip_if

pytestmark = skip_if(SANITIZED, "a build with sanitizers is not for installing")

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
# What manylinux promises of every system.
SYSTEM_LIBRARIES = {"libc", "libm", "libmvec", "libgcc_s", "libstdc++", "libz"}
USERS_ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("ASYSONATA", "PYTHON"))
}


def new_venv(folder):
    output_of(sys.executable, "-m", "venv", "--without-pip", folder)
    return folder


def install(venv, *requirements):
    pip = [*PIP, "--python", venv / "bin/python"]
    output_of(*pip, "install", "--no-compile", *requirements, env=USERS_ENVIRONMENT)
    return venv


def as_user(*command, cwd):
    return output_of(*command, cwd=cwd, env=USERS_ENVIRONMENT, timeout=300)


def site_packages(venv):
    (folder,) = venv.glob("lib/python*/site-packages")
    return folder


def libraries_from_outside(venv):
    listing = output_of("ldd", *site_packages(venv).glob("asysonata/bin/*"))
    assert "not found" not in listing
    paths = map(Path, re.findall(r"=> (\S+)", listing))
    return {path for path in paths if not path.is_relative_to(venv)}


def assert_stands_alone(venv, folder):
    assert {
        path.name.partition(".")[0] for path in libraries_from_outside(venv)
    } <= SYSTEM_LIBRARIES
    shutil.copytree(ROOT / "examples/demo", folder / "demo")
    run = [venv / "bin/asysonata", "run", "demo/clinics.yaml", "--json"]
    assert_is_the_demos_answer(json.loads(as_user(*run, cwd=folder)))
    script = (
        "import asysonata, json, pandas, pathlib\n"
        "sites = {csv.stem: pandas.read_csv(csv) for csv in pathlib.Path('demo').glob('*.csv')}\n"
        "formula = 'readmitted ~ age + stay_days + smoker + ward'\n"
        "print(json.dumps(asysonata.fit(formula, sites, loss='logistic').result))"
    )
    assert_is_the_demos_answer(json.loads(as_user(venv / "bin/python", "-c", script, cwd=folder)))


@pytest.fixture(scope="module")
def statsmodels_venv(tmp_path_factory):
    """A future, so that the environment is filled while the wheel is built."""

    def fill(venv):
        install(new_venv(venv), "statsmodels", "--constraint", ROOT / "tests/requirements.txt")
        as_user(venv / "bin/python", "-c", "import statsmodels.formula.api", cwd=venv)
        return venv

    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(fill, tmp_path_factory.mktemp("venv").resolve())


@pytest.fixture(scope="module")
def wheel(statsmodels_venv, tmp_path_factory):
    """As scripts/wheel makes it, from the programs that are built already."""
    folder = tmp_path_factory.mktemp("dist")
    environment = {
        **os.environ,
        "ASYSONATA_PROGRAMS": str(BUILD.resolve() / "bin"),
        "AUDITWHEEL_ZIP_COMPRESSION_LEVEL": "1",
    }
    options = ["--no-deps", "--no-cache-dir", "--wheel-dir", folder]
    output_of(*PIP, "wheel", *options, ROOT, env=environment)
    (wheel,) = folder.iterdir()
    return wheel


@pytest.fixture(scope="module")
def venv(wheel, statsmodels_venv):
    return install(statsmodels_venv.result(), wheel)


def test_the_wheel_suits_any_python_3_and_has_a_notice_for_each_library(wheel):
    version = asysonata("--version").stdout.split()[-1]
    assert re.fullmatch(rf"asysonata-{version}-py3-none-manylinux_2_\d+_\w+\.whl", wheel.name)
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        bill = json.loads(archive.read(f"asysonata-{version}.dist-info/sboms/auditwheel.cdx.json"))
    assert "asysonata/py.typed" in names
    bundled = [component["name"] for component in bill["components"][1:]]
    assert len(bundled) == sum(".so" in name for name in names) > 0
    notices = {Path(name).name for name in names if "/licenses/" in name}
    packages = [*bundled, "libgrpc-dev", "libeigen3-dev"]
    assert {"LICENSE", "Apache-2.0", *(f"{name}.copyright" for name in packages)} <= notices


def test_the_wheel_gives_the_module_and_both_commands(venv, tmp_path):
    assert_stands_alone(venv, tmp_path)
    version = asysonata("--version").stdout
    assert as_user(venv / "bin/python", "-m", "asysonata", "--version", cwd=tmp_path) == version
    assert "--spec" in as_user(venv / "bin/asysonata-agent", "--help", cwd=tmp_path)
    refused = subprocess.run([venv / "bin/asysonata", "run", tmp_path / "no"], capture_output=True)
    assert refused.returncode == 2


def test_its_programs_run_unprivileged_where_there_is_little_but_the_c_library(venv, tmp_path):
    require_root("changing the root folder")
    for name in ("asysonata", "asysonata.libs"):
        shutil.copytree(site_packages(venv) / name, tmp_path / name)
    shutil.copytree(ROOT / "examples/demo", tmp_path / "demo")
    loader = Path(re.search(r"^\s(/\S+)", output_of("ldd", BUILD / "bin/asysonata"), re.M)[1])
    for path in [loader, *libraries_from_outside(venv)]:
        assert path == loader or path.name.partition(".")[0] in SYSTEM_LIBRARIES
        (tmp_path / path.parent.relative_to("/")).mkdir(parents=True, exist_ok=True)
        shutil.copy(path, tmp_path / path.relative_to("/"))
    script = (
        "mkdir dev proc && touch dev/null && chown 65534 . && mount --bind /dev/null dev/null && "
        'mount --rbind /proc proc && exec chroot --userspec=65534:65534 . "$@"'
    )
    run = ["/asysonata/bin/asysonata", "run", "/demo/clinics.yaml", "--json"]
    printed = as_user("unshare", "--mount", "sh", "-c", script, "sh", *run, cwd=tmp_path)
    assert_is_the_demos_answer(json.loads(printed))


def test_the_study_on_standing_sites_matches_statsmodels(venv, tmp_path):
    shutil.copytree(ROOT / "examples/study", tmp_path / "study")
    printed = as_user(venv / "bin/python", "study/study.py", "work", cwd=tmp_path)
    wait_until(lambda: not processes_naming(tmp_path), "the sites to end")
    differences = re.findall(
        r"^Largest relative difference from statsmodels: (\S+)$", printed, re.M
    )
    assert len(differences) == 3
    assert max(map(float, differences)) <= 1e-6
    assert "refuses this job: columns" in printed
    audits = [path.read_text() for path in (tmp_path / "work").rglob("audit.jsonl")]
    events = [json.loads(line) for audit in audits for line in audit.splitlines()]
    peers = [event["certificate_sha256"] for event in events if event["event"] == "peer"]
    sums = [each for event in events if event["event"] == "outcome" for each in event["sums"]]
    assert peers and all(peers)
    assert sums and all(each["masked"] for each in sums)


def test_a_build_from_source_names_the_packages_that_it_lacks(tmp_path):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]
    for name in ("pyproject.toml", "CMakeLists.txt", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(ROOT / "python", tmp_path / "python")
    (tmp_path / "scripts/debian").mkdir(parents=True)
    (tmp_path / "scripts/debian/build.txt").write_text("cmake\nlibabsent-dev\n")
    done = subprocess.run(
        [sys.executable, "-c", f"import {settings['build-backend']} as it; it.build_wheel('.')"],
        cwd=tmp_path,
        env={**USERS_ENVIRONMENT, "PYTHONPATH": settings["backend-path"][0]},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "apt-get install libabsent-dev\n" in done.stderr


@pytest.mark.from_scratch
def test_pip_builds_and_installs_it_from_a_git_url(tmp_path):
    venv = install(new_venv(tmp_path.resolve() / "venv"), f"git+{ROOT.as_uri()}")
    assert_stands_alone(venv, tmp_path)
