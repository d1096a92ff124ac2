"""The live view: a Component that serves a page, and publishes nothing."""

import math
import time
from collections import deque
from contextlib import redirect_stdout
from typing import Any

import numpy as np
import viser

from seaair_tracker import topics
from seaair_tracker.display import panels
from seaair_tracker.display.address import free_port, url
from seaair_tracker.display.drawing import COLOURS, Drawing
from seaair_tracker.display.origin import own_origin_only
from seaair_tracker.display.scene import SceneBuilder
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs.epochs import longest_pause
from seaair_tracker.evaluation.runs.metrics import loss_db
from seaair_tracker.records import Finding, Output, TrackState
from seaair_tracker.settings import Settings

REDRAW, REWRITE = 0.09, 0.5  # s between scenes, and between texts and plots
PLOTTED, MOST_SAMPLES, MOST_FINDINGS = 60.0, 3000, 50  # the first in s
LEAST_STALE = 1.0  # s; on a busy computer, this node may be late by almost as much
PLOTS = {topics.LINK_REPORT: "Reported power (dB)", topics.LINK: "Loss, by truth (dB)"}


class LiveView:
    due = math.inf
    inputs = (
        *(*SceneBuilder.inputs, *PLOTS, topics.TRAFFIC, topics.CALIBRATION),
        *(topics.FINDING, topics.SEA, topics.BOAT_TRUTH),
    )

    def __init__(self, settings: Settings) -> None:
        self._builder, self._newest = SceneBuilder(settings), dict[str, Any]()
        self._findings: dict[tuple[str, str], Finding] = {}
        self._series = {topic: deque[tuple[float, float]](maxlen=MOST_SAMPLES) for topic in PLOTS}
        self._rates = np.zeros(2)  # summed: achieved, and perfect
        self._drawn_at = self._written_at = -math.inf
        self._track: TrackState | None = None
        self._heard_at, self._stale_after = -math.inf, max(longest_pause(settings), LEAST_STALE)
        self._framed: set[int] = set()  # the browsers whose camera has been placed

        host, port = settings.web.host, free_port(settings.web.host, settings.web.port)
        self._server = server = _serve(host, port)
        self.notices = [f"The live view is at {url(host, port)}"]
        self._drawing = Drawing(server.scene, self._builder.outline)
        self._legend, self._status = server.gui.add_html(""), server.gui.add_html("")
        self._plots = {topic: _plot(server.gui, title) for topic, title in PLOTS.items()}
        with server.gui.add_folder("Findings"):
            self._found = server.gui.add_html("")
        with server.gui.add_folder("Calibration"):
            self._calibration = server.gui.add_html("")

    def receive(self, topic: str, record: Any) -> None:
        if topic == topics.TRACK:
            self._track, self._heard_at = record, time.monotonic()
        if topic in SceneBuilder.inputs:
            self._builder.receive(topic, record)
        elif topic == topics.LINK_REPORT:
            self._series[topic].append((record.stamp, record.power_db))
        elif topic == topics.LINK:
            self._series[topic].append((record.stamp, loss_db(record)))
            self._rates += record.rate, record.perfect_rate
        elif topic != topics.FINDING:
            self._newest[topic] = record
        elif len(self._findings) < MOST_FINDINGS or (record.id, record.topic) in self._findings:
            self._findings[record.id, record.topic] = record

    def advance(self, now: float) -> Output:
        """It draws only while a browser is attached."""
        is_due = not abs(now - self._drawn_at) < REDRAW
        if is_due and (clients := self._server.get_clients()) and (scene := self._builder.take()):
            self._drawn_at, uav = now, self._drawing.centre_on(scene)
            with self._server.atomic():
                newest = self._newest
                self._drawing.draw(scene, newest.get(topics.TRAFFIC), newest.get(topics.BOAT_TRUTH))
            for number in clients.keys() - self._framed if scene.has_track else ():
                _frame_both(clients[number].camera, uav)
            self._framed = {*clients} if scene.has_track else self._framed
        yield from ()

    def close(self) -> None:
        with redirect_stdout(None):
            self._server.stop()

    def write(self) -> None:
        """Renew the texts and plots. Call it often, above all when no message comes."""
        wall = time.monotonic()
        if not self._track or wall < self._written_at + REWRITE or not self._server.get_clients():
            return
        self._written_at, age = wall, wall - self._heard_at
        newest, (rate, perfect) = self._newest, self._rates
        others = len(newest[topics.TRAFFIC].ids) if topics.TRAFFIC in newest else 0
        efficiency = rate / perfect if perfect else None
        if age > self._stale_after:
            self._status.content = panels.silence(age)
        else:
            sea = newest.get(topics.SEA)
            self._status.content = panels.status(self._track, age, sea, efficiency, others)
        self._found.content = panels.findings(self._findings.values())
        self._calibration.content = panels.calibration(newest.get(topics.CALIBRATION))
        shown = {
            name: c
            for name, c in COLOURS.items()
            if "true" not in name or topics.BOAT_TRUTH in newest
        }
        self._legend.content = panels.legend(shown)
        for topic, plot in self._plots.items():
            samples = np.reshape(self._series[topic], (-1, 2)) - (self._track.stamp + age, 0)
            samples = samples[(np.abs(samples[:, 0]) < PLOTTED) & np.isfinite(samples[:, 1])]
            plot.visible = len(samples) > 1
            if plot.visible:
                plot.data = tuple(samples[samples[:, 0].argsort()].T.copy())


def _serve(host: str, port: int) -> viser.ViserServer:
    with own_origin_only(host), redirect_stdout(None):  # viser prints a banner
        server = viser.ViserServer(host, port, label="seaair_tracker", verbose=False)
    if server.get_port() != port:
        server.stop()
        raise InputError(f"the live view cannot use {url(host, port)}: it has just been taken")
    # A page could otherwise ask the server for a public tunnel.
    server.request_share_url = lambda verbose=True: None  # type: ignore[method-assign]
    server.gui.configure_theme(
        control_layout="fixed",
        control_width="large",
        dark_mode=True,
        show_logo=False,
        show_share_button=False,
    )
    server.scene.configure_default_lights(cast_shadow=False)
    server.initial_camera.position, server.initial_camera.far = (60.0, -60.0, 50.0), 5000.0
    return server


def _plot(gui: viser.GuiApi, title: str) -> Any:
    series: Any = {"label": "s before now"}, {"label": "dB", "stroke": "rgb(245,120,30)"}
    scales: Any = {"x": {"time": False}}
    style: dict[str, Any] = {"scales": scales, "legend": {"show": False}, "aspect": 3.0}
    return gui.add_uplot((np.zeros(2), np.zeros(2)), series, title=title, visible=False, **style)


def _frame_both(camera: viser.CameraHandle, uav: np.ndarray) -> None:
    """From the side of the line between the UAV and the boat, which is at the origin."""
    reach = float(np.clip(np.linalg.norm(uav), 25, 120))
    along = uav * (1, 1, 0) / (math.hypot(*uav[:2]) or 1.0) if uav[:2].any() else np.eye(3)[0]
    target = 0.42 * uav * reach / max(np.linalg.norm(uav), reach)
    aside = 0.75 * np.cross(along, (0, 0, 1)) - 0.35 * along + (0, 0, 0.35)
    camera.position = target + reach * aside
    camera.look_at, camera.fov = target, math.radians(55)
