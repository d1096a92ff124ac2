"""The live view, on a running graph."""

import socket
import subprocess
import time
import urllib.request
from urllib.parse import urlsplit

import pytest

from graphs import SEAAIR

# isort: split
from seaair_tracker import topics
from seaair_tracker.display import panels
from seaair_tracker.display.address import free_port
from seaair_tracker.nodes.startup import graph as description
from seaair_tracker.records import Finding

from browser import opened
from support import scenario

pytestmark = pytest.mark.ros
pytest.importorskip("viser")
MARKUP = Finding(1.0, "frame", "/a", '<img src="/x.png" onerror="document.title=1"> {1+1}', 0.0)


def test_it_serves_a_page_on_loopback_alone_and_publishes_nothing(graph):
    port = free_port("127.0.0.1", 0)
    node = graph.start(scenario(web__port=port), "web")["web"]
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        f"http://127.0.0.1:{port}"
    ) as page:
        assert b"<html" in page.read()
    listening = pytest.importorskip("psutil").Process(node.pid).net_connections("tcp")
    assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
    published = {name for name, _ in graph.node.get_publisher_names_and_types_by_node("web", "/")}
    assert published <= {"/diagnostics", "/rosout", "/parameter_events"}


def test_a_busy_port_is_refused_before_any_node_starts(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        command = *SEAAIR, "up", "--web", port, "--out", tmp_path / "run"
        done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert f"cannot use http://127.0.0.1:{port} (Address already in use)" in done.stderr


def test_a_findings_text_is_escaped():
    assert "<img" not in panels.findings([MARKUP])


@pytest.mark.slow
def test_in_chromium_the_scene_changes_text_stays_text_and_nothing_leaves_loopback(graph):
    port = free_port("127.0.0.1", 0)
    settings = scenario("field", start_time=round(time.time()), web__port=port)
    graph.start(settings, *description.simulation(settings), "web")
    with opened(f"http://127.0.0.1:{port}", 900, 500) as (page, asked):
        page.get_by_text("Link efficiency, by truth").wait_for()
        sea = {"x": 0, "y": 200, "width": 480, "height": 300}  # clear of the panel and of notices
        pictures = set()
        graph.until(
            lambda: len(pictures) > 2, lambda: pictures.add(page.screenshot(clip=sea)), seconds=240
        )
        shown = page.get_by_text(MARKUP.message)
        graph.until(shown.count, lambda: graph.send(topics.FINDING, MARKUP), seconds=240)
        assert page.title() != "1"
    assert {urlsplit(each.removeprefix("blob:")).netloc for each in asked} == {f"127.0.0.1:{port}"}
