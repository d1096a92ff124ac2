"""The live view, on a running graph."""

import http.client
import re
import signal
import socket
import subprocess
import time
from contextlib import closing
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


WEBSOCKET = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
WEBSOCKET["Sec-WebSocket-Key"] = "A" * 22 + "=="


def answer(port, path="/", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read()


def test_it_serves_its_own_page_alone_on_loopback_and_publishes_nothing(graph):
    port = free_port("127.0.0.1", 0)
    node = graph.start(scenario(web__port=port), "web")["web"]
    _, headers, page = answer(port)
    assert b"<html" in page
    assert headers["Content-Security-Policy"] == "frame-ancestors 'none'"
    own, rebound = f"127.0.0.1:{port}", f"other.example:{port}"
    for host, origin, status in (
        (own, f"http://{own}", 101),
        ("localhost:9000", "http://localhost:9000", 101),  # through an SSH tunnel
        ("[::1]:9000", "http://[::1]:9000", 101),
        (own, "http://other.example", 403),
        (own, "http://127.0.0.1:1", 403),
        (own, "null", 403),
        (rebound, f"http://{rebound}", 403),
        ("[", "http://[", 403),
    ):
        assert answer(port, Host=host, Origin=origin, **WEBSOCKET)[0] == status, (host, origin)
    assert answer(port, Host=rebound)[0] == 403
    assert answer(port, "/?websocket=ws://127.0.0.1:1")[0] == 403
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
    running = graph.start(settings, *description.simulation(settings), "web")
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

        tracking = page.get_by_role("cell", name="tracking", exact=True)
        tracking.wait_for()
        assert page.get_by_text("Age of the data").count()
        running["controller"].send_signal(signal.SIGSTOP)
        page.get_by_text(re.compile(r"No data from the controller for ([3-9]|\d\d+) s")).wait_for()
        assert not tracking.count()
        running["controller"].send_signal(signal.SIGCONT)
        tracking.wait_for()
    assert {urlsplit(each.removeprefix("blob:")).netloc for each in asked} == {f"127.0.0.1:{port}"}
