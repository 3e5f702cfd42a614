"""What all exports share, and the examples in deploy/."""

import os
import shutil

import pytest
from exports import export
from harness import BUILD, ROOT
from launching import output_of, tracking_spec


@pytest.mark.parametrize(
    ("target", "agent", "words"),
    [
        ("systemd", {"ssh": "alder", "data": "a.csv"}, "absolute"),
        ("systemd", {"address": "alder.test:7400"}, "security"),
        ("compose", {"ssh": "alder", "data": "a.csv"}, "is on 'alder'"),
        ("kubernetes", {"objective": "127.0.0.1:1"}, "insecure"),
        ("kubernetes", {"objective": "models.test:1"}, "insecure"),
        ("kubernetes", {"id": "a b"}, "'a b'"),
        ("compose", {"id": "$a"}, "'$a'"),
        ("systemd", {"id": "a:'b'"}, "cannot name"),
    ],
)
def test_what_cannot_be_deployed_is_refused(target, agent, words, tmp_path):
    spec = {"task": "track", "agents": [{"id": "a", **agent}]}
    assert words in export(tmp_path, spec, target, exit_status=2)
    assert not (tmp_path / target).exists()


def test_a_new_export_replaces_the_last_and_nothing_else(tmp_path):
    folder = export(tmp_path, tracking_spec(tmp_path, [1, 2]), "systemd")
    (folder / "notes.txt").write_text("mine")
    export(tmp_path, tracking_spec(tmp_path, [1]), "systemd")
    assert list(folder.glob("*s1*")) == []
    (folder / "asysonata-job-s1.service").write_text("mine")
    refusal = export(tmp_path, tracking_spec(tmp_path, [1, 2]), "systemd", exit_status=2)
    assert "s1.service would be overwritten" in refusal
    assert (folder / "asysonata-job-s1.service").read_text() == "mine"
    assert (folder / "notes.txt").read_text() == "mine"
    assert (folder / "asysonata-job-s0.service").exists()


def test_the_examples_are_what_the_exporters_write(tmp_path):
    def files(folder):
        return {
            str(path.relative_to(folder)): path.read_text()
            for path in folder.glob("*/**/*")
            if path.is_file()
        }

    shutil.copy(ROOT / "deploy/clinics.yaml", tmp_path)
    output_of(
        shutil.copy(ROOT / "deploy/update", tmp_path), env={**os.environ, "ASYSONATA_BUILD": BUILD}
    )
    assert {name.split("/")[0] for name in files(tmp_path)} == {"compose", "kubernetes", "systemd"}
    assert files(tmp_path) == files(ROOT / "deploy"), "run deploy/update"


def keys_in(folder):
    files = [*folder.rglob("*.key"), *folder.rglob("*.crt"), *folder.glob("secrets.yaml")]
    return {path.relative_to(folder): path.read_text() for path in files}


@pytest.mark.parametrize("target", ["compose", "kubernetes", "systemd"])
def test_a_second_export_keeps_the_keys_while_the_agents_are_the_same(tmp_path, target):
    spec = tracking_spec(tmp_path, [1, 2, 3])
    spec["agents"][0]["id"] = "ca"
    first = keys_in(export(tmp_path, spec, target))
    assert len(first) >= 4
    assert keys_in(export(tmp_path, {**spec, "solver": {"threads": 2}}, target)) == first
    fewer = keys_in(export(tmp_path, {**spec, "agents": spec["agents"][:2]}, target))
    assert not set(fewer.values()) & set(first.values())


def test_a_second_export_renews_the_keys_for_a_new_host(tmp_path):
    def keys_for(host):
        spec = {"task": "track", "agents": [{"id": "a", "ssh": host}]}
        return keys_in(export(tmp_path, spec, "systemd"))

    assert keys_for("old.test") != keys_for("new.test")
