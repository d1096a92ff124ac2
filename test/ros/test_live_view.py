"""The live view, on a running graph."""

import http.client
import io
import re
import signal
import socket
import subprocess
import time
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest

from graphs import SEAAIR, TESTS, with_path

# isort: split
from seaair_tracker import Beam, BeamCommand, Pose, topics
from seaair_tracker.display.address import free_port
from seaair_tracker.evaluation.reports.looks import LOOKS
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.models.array import weights
from seaair_tracker.nodes.startup import graph as description
from seaair_tracker.nodes.view import View
from seaair_tracker.records import Finding

from browser import opened
from stand_ins.logging_array import is_on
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


def test_rviz_gets_each_boats_markers_and_frames_in_the_reports_colours():
    settings = scenario("fleet", duration=1)
    view, sent = View(settings), {}
    for now, topic, record in records(settings):
        if topic in view.inputs:
            view.receive(topic, record)
            sent.update(view.advance(now))
    markers = {marker.ns: marker for marker in sent[topics.MARKERS].markers}
    assert {"a/hull", "b/hull", "c/hull", "b/narrow", "c/covariance"} <= markers.keys()
    colour = markers["b/narrow"].color
    assert np.multiply(255, (colour.r, colour.g, colour.b)) == pytest.approx(LOOKS["narrow"].rgb)
    frames = {each.child_frame_id: each.transform.translation for each in sent["/tf"].transforms}
    for name in "abc":
        origin, bow = frames[f"{name}/usv/base_link"], markers[f"{name}/hull"].points[0]
        half = settings.boats()[name].boat.length / 2
        assert np.hypot(bow.x - origin.x, bow.y - origin.y) == pytest.approx(half, rel=0.05)


@pytest.mark.slow
def test_in_chromium_the_scene_changes_text_stays_text_and_nothing_leaves_loopback(graph):
    port = free_port("127.0.0.1", 0)
    settings = scenario("field", start_time=round(time.time()), web__port=port)
    running = graph.start(settings, *description.simulation(settings), "web")
    with opened(f"http://127.0.0.1:{port}", 900, 500) as (page, asked):
        page.get_by_text("Link good").wait_for()
        assert page.get_by_text("of the perfect rate, by truth").count()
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
        page.get_by_text(
            re.compile(r"No data from the controller for ([3-9]|\d\d+)\.\d s")
        ).wait_for()
        assert not tracking.count()
        running["controller"].send_signal(signal.SIGCONT)
        tracking.wait_for()

        frozen = page.get_by_text("This page is no longer updated.")
        running["web"].send_signal(signal.SIGSTOP)
        try:
            frozen.wait_for(state="visible")
        finally:
            running["web"].send_signal(signal.SIGCONT)
        frozen.wait_for(state="hidden")
    assert {urlsplit(each.removeprefix("blob:")).netloc for each in asked} == {f"127.0.0.1:{port}"}


# Where the browser draws each of these labels, in pixels; and the size of its picture.
LABELS = """names => {
  const { camera, canvas, nodeRefFromName, nodePoseData } = window.__viserMutable;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const places = names.map((name) => {
    const pose = nodePoseData[`/label ${name}`];
    if (!pose) return [-1, -1];
    const place = camera.position.clone().fromArray(pose.position);
    const seen = nodeRefFromName[""].localToWorld(place).project(camera);
    return [((1 + seen.x) * width) / 2, ((1 - seen.y) * height) / 2];
  });
  return [places, [width, height]];
}"""
CAMERA = "window.__viserMutable.camera.position.toArray()"
# The time at which the page first holds a text, by the browser's own clock.
WHEN_SHOWN = """text => {
  window.shownAt = null;
  new MutationObserver((_, observer) => {
    if (!document.body.textContent.includes(text)) return;
    window.shownAt = Date.now() / 1000;
    observer.disconnect();
  }).observe(document.body, { subtree: true, childList: true });
}"""


@contextmanager
def flown(folder, *arguments):
    """`seaair up --web`: its page, and the controller's process."""
    command = *SEAAIR, "up", *arguments, "--web", "0", "--no-report", "--out", folder / "run"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        try:
            with opened(run.stdout.readline().split()[-1], 900, 500) as (page, _):
                page.add_style_tag(content=".mantine-Notifications-root {display: none}")
                page.get_by_role("cell", name="tracking", exact=True).first.wait_for()
                nodes = pytest.importorskip("psutil").Process(run.pid).children()
                yield page, next(n for n in nodes if "controller" in " ".join(n.cmdline()))
        finally:
            run.send_signal(signal.SIGINT)


def are_in_the_picture(page, boats):
    """Their labels and the UAV's lie inside it, and below each boat's there is a mark of it."""
    places, size = page.evaluate(LABELS, ["UAV", *boats])
    if not ((np.array(places) > 10) & (np.array(places) < np.subtract(size, 10))).all():
        return False
    pixels = pytest.importorskip("matplotlib.image").imread(io.BytesIO(page.screenshot()))
    red, green, blue = pixels[..., :3].transpose(2, 0, 1)
    is_receiver = (red > 0.5) & (np.minimum(red, blue) > green + 0.04)  # pink
    is_marked = is_receiver | ((green > 0.7) & (red < green + 0.1) & (blue < 0.55))  # or yellow
    return all(is_marked[y : y + 60, max(x - 20, 0) : x + 20].any() for x, y in np.int_(places[1:]))


def comes_true(page, condition, seconds=60):
    end = time.monotonic() + seconds
    while not (is_true := condition()) and time.monotonic() < end:
        page.wait_for_timeout(200)
    return is_true


def seconds_to_show_a_pause(page, controller):
    text = "No data from the controller"
    assert comes_true(page, lambda: not page.get_by_text(text).count())
    page.evaluate(WHEN_SHOWN, text)
    controller.suspend()
    paused_at = time.time()
    try:
        return page.wait_for_function("window.shownAt").json_value() - paused_at
    finally:
        controller.resume()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["ferry_a", "fleet"])
def test_the_boats_stay_in_the_picture_and_a_paused_controller_shows_in_2_s(
    source, tmp_path, request
):
    arguments, names = ("fleet", "--set", "duration=300"), ["a", "b", "c", "d"]
    if source != "fleet":
        folder = request.getfixturevalue("measured_data") / "bags" / "measured" / source
        arguments = "--bag", folder / "bag", "--params", folder / "params.yaml"
        names = [""]
    with flown(tmp_path, *arguments) as (page, controller):
        assert comes_true(page, lambda: are_in_the_picture(page, names))
        # The browser draws in software, and on a busy computer it may itself be late.
        assert any(0 < seconds_to_show_a_pause(page, controller) < 2 for _ in range(3))
        assert are_in_the_picture(page, names)

        def has_zoomed_in():
            page.mouse.move(250, 400)
            page.mouse.wheel(0, -1000)
            return not are_in_the_picture(page, names)

        def is_left_alone():
            before = page.evaluate(CAMERA)
            page.wait_for_timeout(2000)
            return page.evaluate(CAMERA) == pytest.approx(before)

        assert comes_true(page, has_zoomed_in)
        assert comes_true(page, is_left_alone)
        assert not are_in_the_picture(page, names)
        page.get_by_role("button", name="Show everything").click()
        assert comes_true(page, lambda: are_in_the_picture(page, names))


@pytest.mark.slow
def test_it_says_why_it_is_empty_and_stop_turns_the_real_array_node_off(
    graph, tmp_path, monkeypatch
):
    monkeypatch.setenv("PYTHONPATH", with_path(TESTS))
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    port, calls = free_port("127.0.0.1", 0), tmp_path / "calls"
    driver = {"array__driver": "stand_ins.logging_array:LoggingArray", "array__address": calls}
    settings = scenario(web__port=port, array__start_armed=True, **driver)
    down = Beam(8, 8, np.array([0, 0, -1.0]))

    def feed():
        now = time.time()
        graph.send(topics.UAV, Pose(now, np.array([0, 0, 40.0]), np.eye(3)), "uav1")
        command = BeamCommand(now, 0, "narrow", now, now + 0.5, 0.1, down, weights(down))
        graph.send(topics.BEAM, command, "uav1")

    graph.start(settings, "web", namespace="uav1")
    with opened(f"http://127.0.0.1:{port}", 700, 500) as (page, _):

        def shows(text, each=lambda: None):
            graph.until(page.get_by_text(text).count, each)

        stop = page.get_by_role("button", name="Stop the transmitter")
        shows("No controller has been heard")
        shows("No array driver has been heard")
        assert not page.get_by_role("button", name=re.compile("arm", re.I)).count()
        stop.click()
        shows("No array driver was found")

        controller = graph.start(settings, "controller", namespace="uav1")["controller"]
        shows("The controller cannot work: no pose of the UAV on uav/odom")
        controller.terminate()
        controller.wait()

        array = graph.start(settings, "array", namespace="uav1")["array"]
        shows("Transmitter armed, and on", feed)
        graph.until(lambda: is_on(calls), feed)
        stop.click()
        shows("array says: Transmit is off", feed)
        shows("Transmitter disarmed: it was stopped on request", feed)
        assert not is_on(calls)

        array.send_signal(signal.SIGSTOP)
        try:
            stop.click()
            shows("array has not answered")
            shows("Transmitter unknown")
        finally:
            array.send_signal(signal.SIGCONT)
        shows("array says: Transmit is off")
