"""What the tests of the exports share."""

from harness import asysonata, write_spec
from launching import AWKWARD
from pooled import synthetic_job

EDGES = {("a", "b"), ("b", "c"), ("c", "a"), ("a", "c")}


def export(folder, spec, target, exit_status=0, **options):
    done = asysonata(
        "export", write_spec(folder, spec), "--to", target, "--out", folder / target, **options
    )
    assert done.returncode == exit_status, done.stderr
    return folder / target if exit_status == 0 else done.stderr


def awkward_job(folder):
    (folder / AWKWARD).mkdir()
    spec, expected = synthetic_job(folder / AWKWARD, [30, 30, 30])
    for agent, name in zip(spec["agents"], "abc", strict=True):
        agent["id"] = name
    edges = [f"{source} -> {target}" for source, target in sorted(EDGES)]
    return {**spec, "name": AWKWARD, "graph": {"edges": edges}}, expected


def firewalled_job(folder):
    """Sites a and b are closed, c is open, and a and the relay have policies of their own."""
    spec, expected = awkward_job(folder)
    del spec["graph"]
    spec["agents"].append({"id": "hub", "relay": True})
    a, b, _, hub = spec["agents"]
    a["inbound"] = b["inbound"] = False
    for rows, agent in enumerate((a, hub), start=5):
        policy = folder / AWKWARD / f"{agent['id']}.policy"
        policy.write_text(f"min_rows: {rows}\n")
        agent["policy"] = str(policy)
    return spec, expected
