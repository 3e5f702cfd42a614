"""`report`, as a browser renders it."""

import os
import re
import signal
from html.parser import HTMLParser

from harness import asysonata, wait_until
from launching import Job, output_of, slowed
from wants import require_programs

MARKUP = "<img src=x onerror=document.body.remove()></td><script>document.write(1)</script>&amp;"


class Page(HTMLParser):
    """The document as Chromium holds it once it has loaded."""

    def __init__(self, out):
        super().__init__()
        require_programs("chromium")
        assert asysonata("report", out).returncode == 0
        self.elements = []
        self.text = ""
        flags = [
            *("--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"),
            *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"),
            f"--user-data-dir={out.parent / 'profile'}",
        ]
        page = (out / "report.html").as_uri()
        self.feed(output_of("chromium", *flags, "--dump-dom", page, timeout=120))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text + "\n"

    def count(self, tag, kind=None):
        return sum(
            name == tag and (kind is None or kind in attributes.get("class", "").split())
            for name, attributes in self.elements
        )


def test_the_page_shows_the_run_and_markup_stays_text(tmp_path, fit):
    for path in tmp_path.glob("site-*.csv"):
        path.write_text(path.read_text().replace("x0", MARKUP, 1))
    spec = {**slowed(fit[0], 300), "name": MARKUP, "faults": {"drop": 0.2}}
    with Job(tmp_path, spec) as job:
        launcher = job.start()
        pid = job.stepping("site-1")
        history = job.out / "site-1/history.csv"
        wait_until(lambda: history.read_text().count("\n") > 2, "a curve for the restart to mark")
        os.kill(pid, signal.SIGKILL)
        assert launcher.wait(timeout=120) == 0
        result = job.file("site-0", "result.json")
    page = Page(job.out)
    assert (page.count("circle", "agent"), page.count("g", "edge")) == (3, 6)
    assert page.count("polyline", "series") >= 3
    assert page.count("circle", "mark") >= 1
    assert page.count("rect", "band") >= 1
    assert "site-1 down" in page.text
    assert "seconds since the first agent started" in page.text
    ids = [attributes["id"] for _, attributes in page.elements if "id" in attributes]
    assert ids.index("forest") < ids.index("answer") < ids.index("network")
    assert page.count("polyline", "axis") == 1
    assert page.count("polyline", "interval") == len(result["coefficients"])
    version = asysonata("--version").stdout.strip()
    assert re.search(rf"Run on \d{{4}}-\d\d-\d\d .* Report by {re.escape(version)}", page.text)
    assert page.text.count(MARKUP) >= 2
    assert page.count("script") == page.count("img") == 0
    assert not any(key in ("src", "href") for _, attributes in page.elements for key in attributes)
    for number in (result["coefficients"]["x3"], *result["confidence_intervals"]["x3"]):
        assert f"{number:.6g}" in page.text


def test_the_page_of_a_failed_run_says_why(tmp_path, fit):
    with open(tmp_path / "site-1.csv", "a") as data:
        data.write("1,<b>oops,1,1,1,1\n")
    with Job(tmp_path, fit[0]) as job:
        job.call("run", exit_status=2)
    page = Page(job.out)
    assert "line 42: column 'x1' is numeric, but has '<b>oops'" in page.text
    assert page.count("circle", "agent") == 3


def test_a_folder_with_no_run_is_refused(tmp_path):
    assert asysonata("report", tmp_path).returncode == 2
    assert list(tmp_path.iterdir()) == []
