"""Help, version and mistakes of usage."""

import json
import re
import shlex

import pytest
from harness import ROOT, asysonata
from launching import output_of
from wants import require_programs

COMMANDS = [
    "run",
    "up",
    "status",
    "down",
    "check",
    "simulate",
    "reproduce",
    "predict",
    "report",
    "export",
    "certs",
    "keys",
    "completion",
    "help",
]


def test_version_is_the_projects():
    version = re.search(r"project\(asysonata VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())
    done = asysonata("--version")
    assert (done.returncode, done.stdout) == (0, f"asysonata {version[1]}\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_parses_and_the_manual_has_every_flag(command, tmp_path):
    assert re.search(rf"^  {command} ", asysonata("--help").stdout, re.MULTILINE)
    done = asysonata(command, "--help")
    assert done.returncode == 0
    manual = (ROOT / "docs/commands.md").read_text()
    assert [flag for flag in re.findall(r"--[a-z-]+", done.stdout) if flag not in manual] == []
    assert asysonata("help", command).stdout == done.stdout
    if command != "reproduce":  # It needs no file, so its example would run in full.
        example = re.search(rf"^  asysonata ({command} [^>\n]*)", done.stdout, re.MULTILINE)[1]
        assert "--help" not in asysonata(*shlex.split(example), cwd=tmp_path).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Usage"),
        (["stauts", "job.yaml"], "the nearest is 'status'"),
        (["stop"], "try 'down'"),
        (["logs"], "agent.log"),
        (["frobnicate"], "see `asysonata help`"),
        (["help", "stauts"], "the nearest is 'status'"),
        (["run", "job.yaml", "--output", "x"], "no flag '--output'; the nearest is '--out'"),
        (["--json"], "a command must come"),
        (["run"], "SPEC is required"),
        (["run", "job.yaml", "--fast"], "--fast"),
        (["run", "job.yaml", "--backend", "cloud"], "cloud"),
        (["export", "job.yaml", "--out", "x"], "--to is required"),
        (["run", "absent.yaml"], "absent.yaml"),
        (["keys"], "one of 'ca', 'request' and 'sign'"),
        (["keys", "create"], "one of 'ca', 'request' and 'sign'"),
        (["keys", "sign", "a.csr", "--out", "x"], "--ca is required; see `asysonata keys sign --"),
        (["keys", "ca", "--out", "x", "--analyst"], "keys ca has no flag '--analyst'"),
        (["keys", "request", "../north", "--out", "x"], "no valid name"),
        (["keys", "request", "CA", "--analyst", "--out", "x"], "cannot be named 'CA'"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(arguments, words, tmp_path):
    done = asysonata(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_refusal_is_json_too_when_asked(tmp_path):
    done = asysonata("run", "absent.yaml", "--json", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"]) == (2, "failed")
    assert "absent.yaml" in result["message"]


def test_help_lists_the_commands():
    done = asysonata("help")
    assert (done.returncode, done.stdout) == (0, asysonata("--help").stdout)


# Each prints what the shell would offer after the words in $1. zsh's own matching is left out.
COMPLETERS = {
    "bash": """source ./script; read -ra COMP_WORDS <<<"$1"; COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        $(complete -p asysonata | awk '{print $(NF - 1)}'); echo "${COMPREPLY[@]}" """,
    "zsh": """compdef() { completer=$1 }; compadd() { shift; print -- ${(M)@:#$words[-1]*} }
        source ./script; words=(${=1}); CURRENT=$#words; $completer""",
    "fish": "function asysonata; end; source script; complete -C $argv[2] | cut -f1",
}


@pytest.mark.parametrize("shell", COMPLETERS)
def test_a_shell_completes_commands_flags_and_choices(shell, tmp_path):
    require_programs(shell)
    (tmp_path / "script").write_text(asysonata("completion", shell).stdout)
    for line, offers in {
        "asysonata re": ["report", "reproduce"],
        "asysonata check job.yaml --i": ["--id"],
        "asysonata export job.yaml --to ku": ["kubernetes"],
        "asysonata reproduce lo": ["logistic"],
        "asysonata keys si": ["sign"],
        "asysonata keys request north --an": ["--analyst"],
    }.items():
        offered = output_of(
            shell,
            "-c",
            COMPLETERS[shell],
            shell,
            line,
            cwd=tmp_path,
            env={"HOME": tmp_path, "PATH": "/usr/bin:/bin"},
        )
        assert sorted(offered.split()) == offers
