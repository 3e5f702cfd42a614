"""`check` on specs and graphs, and the limits."""

import os
import re

import pytest
from harness import ROOT, asysonata, memory_cap, reference, write_spec

SPEC = """\
version: 1
task: track
agents: [{id: a}, {id: b}, {id: c}]
"""

GRAPH_FILES = {
    "net.dot": "// A triangle.\ndigraph g { a -> b -> c; subgraph { c -> a } }",
    "net.txt": "# A triangle.\nfrom,to\na,b\nb,c\nc,a\n",
    "net.graphml": """<graphml><graph edgedefault="directed">
        <node id="a"/><node id="b"/><node id="c"/>
        <edge source="a" target="b"/><edge source="b" target="c"/><edge source="c" target="a"/>
        </graph></graphml>""",
}


def check(folder, text, **options):
    (folder / "job.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return asysonata("check", folder / "job.yaml", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_check_describes_the_graph_however_the_spec_was_saved(tmp_path, encoding):
    text = (SPEC + "graph: {topology: ring}\n").replace("\n", "\r\n")
    done = check(tmp_path, text.encode(encoding))
    assert done.returncode == 0, done.stderr
    assert (
        "3 agents, 3 edges, strongly connected; in-degree 1, out-degree 1, diameter 2"
        in done.stdout
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SPEC + "solver:\n  tolerence: 1\n", ["line 5", "'tolerence'", "'tolerance'"]),
        (SPEC + "l2: 1\n", ["line 4", "under 'model'"]),
        (SPEC + "task: fit\n", ["line 4", "duplicate key 'task'"]),
        (SPEC + "model: {loss: logistc}\n", ["line 4", "'logistic'"]),
        (SPEC + "model: {loss: Binomial}\n", ["line 4", "nearest choice is 'logistic'"]),
        (SPEC + "model: {family: poisson}\n", ["line 4", "nearest known key is 'loss'"]),
        (SPEC + "graph: {edges: ['a <-> b: 2', b <-> c]}\n", ["line 4", "outside the quotes"]),
        (SPEC + "faults: {drop: 30}\n", ["line 4", "from 0 to 1"]),
        (SPEC + "graph:\n\tedges: []\n", ["line 5", "tabs"]),
        (SPEC + "graph: {edges: [a <-> b, b -> c]}\n", ["'c' cannot reach 'a'"]),
        (SPEC + "graph: {edges: [a <-> b, b <-> cc]}\n", ["'cc'", "nearest id is 'c'"]),
        (SPEC.replace("id: c", "id: a"), ["line 3", "'a' is a duplicate"]),
        (SPEC.replace("id: c", "id: ../c"), ["line 3", "'../c'"]),
        (SPEC.replace("id: c", "id: c, address: '0.0.0.0:1'"), ["wildcard"]),
        (SPEC.replace("version: 1", "version: 2"), ["needs a newer asysonata"]),
        ("", ["empty"]),
        (SPEC.replace("task: ", "task:\u00a0"), ["no-break space"]),
    ],
)
def test_a_bad_spec_is_refused_with_its_line_and_cause(tmp_path, text, words):
    done = check(tmp_path, text)
    assert done.returncode == 2
    assert [each for each in ["job.yaml", *words] if each not in done.stderr] == [], done.stderr


@pytest.mark.parametrize("name", GRAPH_FILES)
def test_graph_files(tmp_path, name):
    (tmp_path / name).write_text(GRAPH_FILES[name])
    assert "3 agents, 3 edges" in check(tmp_path, SPEC + f"graph: {{file: {name}}}").stdout


@pytest.mark.parametrize(
    ("name", "agents", "words"),
    [
        ("Abilene.graphml", 11, "11 agents, 28 edges"),
        ("process.gv", 10, "10 agents, 26 edges"),
        ("unix.gv", 41, "not strongly connected"),
        ("process.gv", 9, "10 nodes, but the spec has 9 agents"),
    ],
)
def test_published_graphs(tmp_path, name, agents, words):
    graph = {"file": str(reference(f"data/{name}"))}
    done = asysonata(
        "check", write_spec(tmp_path, {"task": "track", "agents": agents, "graph": graph})
    )
    assert words in done.stdout + done.stderr


def test_a_slow_graph_gets_a_warning_that_names_a_better_one(tmp_path):
    spec = "task: track\nagents: 30\ngraph: {topology: %s}"
    assert "topology: exponential" in check(tmp_path, spec % "ring").stderr
    assert check(tmp_path, spec % "exponential").stderr == ""


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(28))
ONE_FILE = "model: {loss: least_squares}\nagents: [{id: a, data: rows}]\n"
PAST_A_LIMIT = {
    "agents": ("task: track\nagents: 2000000000", str),
    "aliases": (ALIASES, str),
    "nesting": ("agents: " + "[" * 100_000, str),
    "spec-size": ("# " + "x" * (9 << 20), str),
    "index": (ONE_FILE, lambda: "1 2000000000:1\n"),
    "line": (ONE_FILE, lambda: "x,y\n1,2\n" + "1" * (70 << 20)),
    "columns": (ONE_FILE, lambda: "x,y\n1,2\n" + "1," * 2_100_000 + "1\n"),
    "header": (ONE_FILE, lambda: "x," * 2_100_000 + "y\n" + "1," * 2_100_000 + "1\n"),
    "categories": (
        ONE_FILE + "data: {categorical: [x]}",
        lambda: "x,y\n" + "".join(f"level{n},1\n" for n in range(110_000)),
    ),
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_past_a_limit_comes_a_refusal_within_a_memory_cap(tmp_path, limit):
    spec, rows = PAST_A_LIMIT[limit]
    (tmp_path / "rows").write_text(rows())
    done = check(tmp_path, spec, preexec_fn=memory_cap(600 << 20))
    assert (done.returncode, "limit" in done.stderr) == (2, True), done.stderr[:500]
    assert ("too many columns" in done.stderr) == (limit in ("columns", "header"))


def test_the_manual_has_every_key(tmp_path):
    manual = (ROOT / "docs/spec.md").read_text()
    blocks = ["model", "data", "graph", "solver", "faults", "security"]
    specs = ["3", SPEC.replace("{id: a}", "3"), *(f"{SPEC}{block}: 3" for block in blocks)]
    for spec in specs:
        keys = check(tmp_path, spec).stderr.split("with keys from: ")[1].strip().split(", ")
        assert [key for key in keys if f"`{key}`" not in manual] == []


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
        assert [each for each in targets if not os.path.exists(page.parent / each)] == [], page


YED_NODE = """<node id="n{0}"><data key="d6"><y:ShapeNode><y:Fill color="#FFCC00"/>
    <y:NodeLabel>{1}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
    <edge source="n{0}" target="n{2}"/>"""
YED_RING = "".join(YED_NODE.format(k, name, (k + 1) % 3) for k, name in enumerate("abc"))


@pytest.mark.parametrize(
    ("text", "edges", "warning"),
    [
        ("graph { edge [dir=forward]; a -- b -- c -- a }", 3, ""),
        ("graph { a -- b; b -- c [dir=forward]; a -- c [dir=back] }", 4, ""),
        ("graph { edge [dir=forward]; a -- b -- c }", 4, "every edge is taken to go both ways"),
        (f'<graphml xmlns:y="y"><graph edgedefault="directed">{YED_RING}</graph></graphml>', 3, ""),
    ],
)
def test_a_drawn_graph_means_what_it_shows(tmp_path, text, edges, warning):
    (tmp_path / "net").write_text(text)
    done = check(tmp_path, SPEC + "graph: {file: net}\n")
    assert f"3 agents, {edges} edges" in done.stdout, done.stderr
    assert warning in done.stderr if warning else done.stderr == ""


def test_a_misspelt_label_is_named_with_its_node(tmp_path):
    nodes = YED_RING.replace(">b<", ">bb<")
    (tmp_path / "net").write_text(f'<graphml xmlns:y="y"><graph>{nodes}</graph></graphml>')
    done = check(tmp_path, SPEC + "graph: {file: net}\n")
    assert done.returncode == 2
    assert "'n1', labelled 'bb', which is not an agent; the nearest id is 'b'" in done.stderr


def test_a_list_of_maps_is_merged_as_yaml_has_it(tmp_path):
    text = """
version: 1
task: track
agents:
  - &a {id: a, ssh: first, data: a.csv}
  - &b {id: b, ssh: second, slow_ms: 1}
  - {<<: [*a, *b], id: c}
"""
    assert "c: a.csv is on first" in check(tmp_path, text).stdout
    assert "line 7: the merge key" in check(tmp_path, text.replace("*b]", "1]")).stderr
