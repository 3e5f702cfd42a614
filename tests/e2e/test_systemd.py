"""The systemd export: its units as systemd reads them, their commands, and a live systemd."""

import configparser
import json
import os
import re
import shlex
import shutil
import signal
import subprocess

import pytest
import yaml
from by_hand import Daemons
from containers import debian_image, docker
from exports import awkward_job, export, firewalled_job
from harness import BUILD, asysonata, free_ports, relative_error, wait_until, write_spec
from launching import output_of, tracking_spec
from wants import require_programs


def test_systemd_accepts_the_units_and_finds_them_hardened(tmp_path):
    require_programs("systemd-analyze")
    units = sorted(export(tmp_path, awkward_job(tmp_path)[0], "systemd").glob("*.service"))
    assert len(units) == 3
    done = subprocess.run(
        ["systemd-analyze", "verify", *units, *(unit.with_suffix(".timer") for unit in units)],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0
    assert "asysonata" not in done.stderr
    # The threshold is an exposure of 2.0 on systemd's scale to 10.
    output_of("systemd-analyze", "security", "--offline=true", "--threshold=20", units[0])


def settings_of(unit):
    settings = configparser.ConfigParser(strict=False, interpolation=None)
    settings.read(unit)
    return settings


def test_the_units_commands_reach_the_answer_and_only_an_unfinished_job_is_resumed(tmp_path):
    spec, expected = awkward_job(tmp_path)
    # The sites may start further apart than this.
    with Daemons(tmp_path, {**spec, "solver": {"timeout_s": 4}}) as daemons:
        units = sorted(export(tmp_path, daemons.content, "systemd").glob("*.service"))

        def expand(unit, line):
            line = line.replace(f"%S/{unit.stem}", str(daemons.out))
            return line.replace("${CREDENTIALS_DIRECTORY}", str(unit.with_suffix("")))

        def start(unit):
            loaded = re.findall(r"LoadCredential=(.*):/etc/asysonata/(.*)", unit.read_text())
            files = unit.with_suffix("").iterdir()
            assert set(loaded) == {(file.name, f"{unit.stem}/{file.name}") for file in files}
            command = shlex.split(expand(unit, settings_of(unit)["Service"]["ExecStart"]))
            return daemons.spawn(unit.stem[-1], command, env={"PATH": str(BUILD / "bin")})

        def starts_at_boot(unit):
            assert dict(settings_of(unit)["Install"]) == {"also": f"{unit.stem}.timer"}
            condition = settings_of(unit.with_suffix(".timer"))["Unit"]["ConditionPathExists"]
            return os.path.exists(expand(unit, condition))

        first = start(units[0])
        daemons.await_status("a", lambda status: status["seconds"] > 4.5, "a wait")
        first.send_signal(signal.SIGTERM)
        assert str(first.wait(timeout=60)) == settings_of(units[0])["Service"]["SuccessExitStatus"]
        assert starts_at_boot(units[0])
        for unit in units:
            start(unit)
        daemons.assert_all_reach(expected)
        assert not any(map(starts_at_boot, units))


def test_a_tracking_agent_starts_at_boot_once_its_file_and_the_clock_are_there(tmp_path):
    folder = export(tmp_path, tracking_spec(tmp_path, [1]), "systemd")
    unit = settings_of(folder / "asysonata-job-s0.service")
    assert unit["Install"]["WantedBy"] == "multi-user.target"
    assert unit["Unit"]["RequiresMountsFor"] == f'"{tmp_path}/s0.csv"'
    assert "time-sync.target" in unit["Unit"]["After"].split()
    assert "%d" not in unit["Service"]["ExecStart"]  # It is new in systemd 251.


def test_a_closed_site_with_only_its_own_key_exports_its_own_unit(tmp_path):
    spec, _ = firewalled_job(tmp_path)
    spec |= {"name": "study", "security": {"certs": "certs"}}
    a, _, c, hub = spec["agents"]
    a |= {"proxy": "http://proxy.test:3128", "policy": "/etc/rules/a.yaml"}
    c["address"], hub["address"] = "c.test:7400", "hub.test:7400"
    certs = tmp_path / "certs"
    assert asysonata("certs", write_spec(tmp_path, spec), "--out", certs).returncode == 0
    assert len(list(export(tmp_path, spec, "systemd").glob("*.service"))) == 4
    for path in list(certs.iterdir()):
        if path.name not in ("ca.crt", "a.crt", "a.key"):
            path.unlink()

    (unit,) = export(tmp_path, spec, "systemd").glob("*.service")
    assert unit.stem == "asysonata-study-a"
    assert 'RequiresMountsFor="/etc/rules/a.yaml"' in unit.read_text()
    assert yaml.safe_load((unit.with_suffix("") / "job.yaml").read_text())["agents"][0] == a
    a |= {"ssh": "alder", "policy": "a.yaml"}
    assert "absolute `policy`" in export(tmp_path, spec, "systemd", exit_status=2)


def test_an_address_is_the_host_that_ssh_would_call(tmp_path):
    (tmp_path / "config").write_text(
        "Host alias\n  HostName real.test\nHost far.test\n  HostName localhost\n"
    )
    (tmp_path / "ssh").write_text(
        f'#!/bin/sh\nexec {shutil.which("ssh")} -F {tmp_path}/config "$@"\n'
    )
    (tmp_path / "ssh").chmod(0o755)
    names = ["ssh://me@one.test:2222", "ssh://[fd77::1]:22", "me@alias", "far.test"]
    spec = {"task": "track", "agents": [{"id": f"s{k}", "ssh": ssh} for k, ssh in enumerate(names)]}
    for path, last in ((tmp_path, "real.test"), (tmp_path / "without-ssh", "alias")):
        folder = export(tmp_path, spec, "systemd", env={**os.environ, "PATH": str(path)})
        agents = yaml.safe_load((folder / "asysonata-job-s0/job.yaml").read_text())["agents"]
        assert [agent["address"] for agent in agents] == [
            "one.test:7400",
            "[fd77::1]:7401",
            f"{last}:7402",
            "far.test:7403",
        ]


BOOT = """
mount -o remount,rw /sys/fs/cgroup
[ ! -d /sys/fs/cgroup/systemd ] || mount -o remount,rw /sys/fs/cgroup/systemd
mount --make-rshared /
exec /lib/systemd/systemd
"""


@pytest.mark.from_scratch
@pytest.mark.usefixtures("engine")
def test_under_a_live_systemd_a_reboot_resumes_a_fit_and_never_repeats_one(tmp_path):
    spec, expected = awkward_job(tmp_path)
    root = tmp_path / "files"
    (root / "srv").mkdir(parents=True)
    for agent, port in zip(spec["agents"], free_ports(3), strict=True):
        shutil.copy(agent["data"], root / f"srv/{agent['id']} 100%.csv")
        agent |= {"data": f"/srv/{agent['id']} 100%.csv", "address": f"127.0.0.1:{port}"}
    units = export(tmp_path, {**spec, "name": "job"}, "systemd")
    output_of("cpack", "-B", root, cwd=BUILD)
    name = f"asysonata-test-{os.getpid()}"

    def inside(script):
        return docker("exec", name, "sh", "-ec", script)

    def is_up():
        return (
            subprocess.run(
                ["docker", "exec", name, "systemctl", "is-active", "multi-user.target"],
                capture_output=True,
            ).returncode
            == 0
        )

    def state(agent):
        return inside(f"systemctl show --value -p ActiveState asysonata-job-{agent}")

    def reboot():
        docker("restart", name)
        wait_until(is_up, "the boot")

    depends = output_of("dpkg-deb", "--field", next(root.glob("*.deb")), "Depends")
    packages = ["systemd", *(each.split()[0] for each in depends.split(","))]
    with debian_image(tmp_path, packages) as image:
        try:
            docker(
                "run",
                "--detach",
                "--name",
                name,
                "--network=none",
                "--cap-add=SYS_ADMIN",
                "--cgroupns=private",
                "--security-opt=seccomp=unconfined",
                "--tmpfs=/run",
                "--stop-signal=SIGRTMIN+3",
                "--env=container=docker",
                image,
                "sh",
                "-c",
                BOOT,
            )
            docker("cp", f"{root}/.", f"{name}:/")
            docker("cp", units, f"{name}:/units")
            wait_until(is_up, "the boot")
            inside("""dpkg --install /*.deb; cd /units; mkdir /etc/asysonata
                cp -r asysonata-job-? /etc/asysonata/; cp asysonata-job-?.* /etc/systemd/system/
                systemctl reenable asysonata-job-a; systemctl start asysonata-job-a""")
            wait_until(lambda: inside("ls /var/lib/asysonata-job-a/a/status.json || :"), "a start")
            reboot()
            wait_until(lambda: state("a") == "active", "the agent to be resumed")
            inside("systemctl enable --now asysonata-job-b asysonata-job-c")
            wait_until(lambda: {state(agent) for agent in "abc"} == {"inactive"}, "the end")
            status = "asysonata status /var/lib/asysonata-job-a --json"
            assert relative_error(result := json.loads(inside(status)), expected) <= 1e-6
            assert "(intercept)" in inside("journalctl -u asysonata-job-a")

            reboot()
            wait_until(
                lambda: inside(
                    "systemctl show --value -p ConditionTimestamp asysonata-job-a.timer"
                ),
                "the timer",
            )
            assert (
                inside("systemctl show --value -p ActiveState asysonata-job-a.timer") == "inactive"
            )
            assert (state("a"), json.loads(inside(status))) == ("inactive", result)
            inside("dpkg --remove asysonata")
            assert inside("dpkg --list | grep -c asysonata || :") == "0"
        finally:
            subprocess.run(["docker", "rm", "--force", name], capture_output=True)
