"""Three small sites with a category, for the tests of policies and audits."""

import json

from harness import write_csv

IDS = ["north", "east", "west"]
# What a policy must say to allow a job whose rows the agent cannot count.
NO_ROW_RULES = "min_rows: none\nmin_cell: none\nmax_parameter_share: none\n"


def write_clinic(folder, agent, *more_rows):
    offset = IDS.index(agent)
    rows = [[30 + k + offset, ["medical", "surgery"][k % 2], k * k % 7] for k in range(20)]
    return write_csv(folder / f"{agent}.csv", ["age", "ward", "stay"], [*rows, *more_rows])


def clinics(folder, policy=None):
    """A ring north -> east -> west, in which north has the policy."""
    agents = [{"id": agent, "data": str(write_clinic(folder, agent))} for agent in IDS]
    spec = {"model": {"loss": "least_squares"}, "agents": agents, "graph": {"topology": "ring"}}
    return spec if policy is None else with_policy(folder, spec, policy)


def with_policy(folder, spec, policy):
    (folder / "rules.yaml").write_text(policy)
    spec["agents"][0]["policy"] = str(folder / "rules.yaml")
    return spec


def audit(out, agent, event=None):
    """The whole lines of the agent's audit, or those of one event."""
    path = out / agent / "audit.jsonl"
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    entries = map(json.loads, text[: text.rfind("\n") + 1].splitlines())
    return [entry for entry in entries if event in (None, entry["event"])]


def assert_refused(daemons, agent, rule):
    """Every agent ends for the rule. Returns the detail, which only that agent may have."""
    words = f"the policy of agent '{agent}' refuses this job: {rule}"
    for other in daemons.addresses:
        assert daemons.exit_status(other) == 2, daemons.log(other)
        result = daemons.result(other)
        assert (result["status"], result["bad_input"]) == ("failed", True)
        assert other == agent or result["message"] == words
        assert daemons.file(other, "status.json")["message"] == words
    own = daemons.result(agent)["message"]
    assert own.startswith(f"{words}: ")
    assert own in daemons.log(agent)
    return own.removeprefix(words)
