"""Stands in for kubectl. The folder in $CLUSTER has a folder for each workload, with its volumes.

A workload's file `state` has its running container, or else its Job's condition. `exec` really runs
its command. A file `cuts` says how many streams end early and with no error, as real ones do.
With a file `evicted`, the Job also has a dead pod, which kubectl prefers.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import yaml

CLUSTER = Path(os.environ["CLUSTER"])


def cut(pod, stream):
    cuts = pod / "cuts"
    if not stream or not cuts.exists() or cuts.read_text() == "0":
        return stream
    cuts.write_text(str(int(cuts.read_text()) - 1))
    return stream[: len(stream) * 2 // 3]


def execute(words):
    flags, command = words[: words.index("--")], words[words.index("--") + 1 :]
    name, container = flags[-3].split("/")[1], flags[-1]
    if container == "reader":
        manifest = yaml.safe_load((CLUSTER / f"{name}.yaml").read_text())
        name = manifest["spec"]["volumes"][0]["persistentVolumeClaim"]["claimName"][: -len("-out")]
    elif flags[-3].startswith("job/") and (CLUSTER / name / "evicted").exists():
        sys.exit("error: cannot exec into a container in a completed pod; current phase is Failed")
    elif (CLUSTER / name / "state").read_text() != container:
        sys.exit(f'error: container not found ("{container}")')
    pod = CLUSTER / name
    command = [re.sub(r"(?<![\w.])/(data|out)\b", r"./\1", word) for word in command]
    given = cut(pod, sys.stdin.buffer.read()) if "-i" in flags else b""
    environment = {**os.environ, "JOB_UID": (pod / "uid").read_text()}
    done = subprocess.run(command, input=given, stdout=subprocess.PIPE, cwd=pod, env=environment)
    sys.stdout.buffer.write(cut(pod, done.stdout))
    sys.exit(done.returncode)


def main(namespace_flag, namespace, verb, *words):
    assert (namespace_flag, namespace) == ("-n", "study")
    if verb == "exec":
        execute(words)
    elif words[0] == "pods":
        name = words[words.index("-l") + 1].removeprefix("job-name=")
        if (CLUSTER / name / "evicted").exists():
            print(f"pod/{name}")
    elif verb == "get":
        print((CLUSTER / words[0].split("/")[1] / "state").read_text())
    elif verb == "apply":
        text = sys.stdin.read()
        (CLUSTER / f"{yaml.safe_load(text)['metadata']['name']}.yaml").write_text(text)
    elif verb == "delete":
        (CLUSTER / f"{words[-1].split('/')[1]}.yaml").rename(CLUSTER / "deleted")
    else:
        assert verb == "wait"


if __name__ == "__main__":
    main(*sys.argv[1:])
