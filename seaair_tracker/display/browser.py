"""The live view: a Component that serves a page, and publishes nothing."""

import math
import threading
import time
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

import numpy as np
import viser

from seaair_tracker import topics
from seaair_tracker.display import panels
from seaair_tracker.display.address import free_port, url
from seaair_tracker.display.camera import Camera
from seaair_tracker.display.drawing import Drawing
from seaair_tracker.display.health import SILENT_AFTER, GraphHealth
from seaair_tracker.display.links import LinkWatch
from seaair_tracker.display.origin import own_origin_only
from seaair_tracker.display.scene import SceneBuilder
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs.epochs import longest_pause
from seaair_tracker.records import Finding, Output
from seaair_tracker.settings import Settings

REDRAW, REPLOT = 0.12, 1.0  # s between two pictures with their states, and two plots
PLOTTED, MOST_FINDINGS = 60.0, 50  # the first in s
PLOT_COLOUR = "#3d9be0"  # the report's blue, for a dark page
PLOTS = {
    topics.LINK: ("Loss, by truth", "Loss (dB)"),
    topics.LINK_REPORT: ("Reported power, in the radio's own unit", "Power"),
}
OTHERS = topics.TRAFFIC, topics.FINDING, topics.SEA, topics.BOAT_TRUTH


class LiveView:
    """Its node gives `health` the diagnostics, and answers `stop_wanted` with `show_stop`."""

    due = math.inf

    def __init__(self, settings: Settings) -> None:
        boats, names = settings.boats(), settings.fleet.names
        self._settings, self._builder = settings, SceneBuilder(settings)
        self.inputs = (*self._builder.inputs, *topics.for_fleet(LinkWatch.inputs + OTHERS, names))
        self.health, self.stop_wanted = GraphHealth(), threading.Event()
        shares = sum(own.boat.share for own in boats.values())
        self._links = {name: LinkWatch(own, own.boat.share / shares) for name, own in boats.items()}
        self._newest: dict[str, Any] = {}
        self._findings: dict[tuple[str, str, str], Finding] = {}
        self._cameras: dict[int, Camera] = {}
        self._drawn_at = self._plotted_at = -math.inf
        self._pause = max(longest_pause(settings), SILENT_AFTER)  # between two track states

        host, port = settings.web.host, free_port(settings.web.host, settings.web.port)
        self._server = _serve(host, port)
        self.notices = [f"The live view is at {url(host, port)}"]
        self._drawing, gui = Drawing(self._server.scene, self._builder), self._server.gui
        # The button comes first, so that no text that comes and goes can move it.
        stop = gui.add_button("Stop the transmitter", color="red")
        stop.on_click(lambda _: self.stop_wanted.set())
        self._answer, self._state, self._legend = (gui.add_html("") for _ in range(3))
        gui.add_button("Show everything", color="gray").on_click(self._frame_again)
        self._chosen = gui.add_dropdown("Boat", [*boats], visible=len(boats) > 1)
        self._plots = {topic: _plot(gui, *labels) for topic, labels in PLOTS.items()}
        self._details = gui.add_html("")
        with gui.add_folder("Findings"):
            self._found = gui.add_html("")
        with gui.add_folder("Calibration"):
            self._calibration = gui.add_html("")

    def receive(self, topic: str, record: Any) -> None:
        (name, base), wall = topics.split(topic), time.monotonic()
        if base == topics.TRACK:
            self.health.hear_track(wall)
        if topic in self._builder.inputs:
            self._builder.receive(topic, record)
        elif base != topics.FINDING:
            self._newest[topic] = record
            if base in LinkWatch.inputs:
                self._links[name].receive(base, record, wall)
        else:
            key = name, record.id, record.topic
            if key in self._findings or len(self._findings) < MOST_FINDINGS:
                self._findings[key] = record

    def advance(self, now: float) -> Output:
        """The work is in `show`, since a simulated clock that stops never calls this."""
        yield from ()

    def close(self) -> None:
        with redirect_stdout(None):
            self._server.stop()

    def show(self) -> None:
        """Renew the page, if a browser is attached. Call it often, above all when nothing comes."""
        wall = time.monotonic()
        if wall < self._drawn_at + REDRAW or not (clients := self._server.get_clients()):
            return
        self._drawn_at = wall
        with self._server.atomic():
            self._draw()
            self._write_state(wall)
            if wall >= self._plotted_at + REPLOT:
                self._plotted_at = wall
                self._write_details(self._chosen.value, wall)
        self._cameras = {n: self._cameras.get(n) or Camera(c.camera) for n, c in clients.items()}
        for camera in self._cameras.values():
            camera.frame(self._drawing.framed)

    def show_stop(self, age: float, answers: Sequence[tuple[bool, str]]) -> None:
        """What has come of the last press of Stop: whether each driver is off, and its words."""
        self._answer.content = "".join(
            panels.banner(panels.GREY if is_off else panels.RED, f"Stop, {age:.0f} s ago:", text)
            for is_off, text in answers
        )

    def _frame_again(self, event: viser.GuiEvent[Any]) -> None:
        if camera := self._cameras.get(event.client_id or 0):
            camera.resume()

    def _draw(self) -> None:
        if scene := self._builder.take():
            truths = {
                name: truth
                for name in self._links
                if (truth := self._newest.get(topics.of_boat(name, topics.BOAT_TRUTH)))
            }
            self._drawing.draw(scene, self._chosen.value, self._newest.get(topics.TRAFFIC), truths)

    def _write_state(self, wall: float) -> None:
        verdicts = {name: link.verdict(wall) for name, link in self._links.items()}
        is_stale = bool(self.health.silence(wall)) or wall - self.health.track_at > self._pause
        html = (
            self.health.transmitter(wall)
            + self.health.controller(wall, self._lack(is_stale))
            + panels.links(verdicts, {} if is_stale else self._builder.tracks)
        )
        self._state.content = panels.while_renewed(html, wall)
        self._drawing.name(
            {
                name: (name or "Boat") + ("" if grade in ("good", "unknown") else f": link {grade}")
                for name, (grade, *_) in verdicts.items()
            }
        )

    def _lack(self, is_stale: bool) -> str:
        """Why the picture has no boat, or stands still."""
        tracks = self._builder.tracks.values()
        if not self._builder.has_pose:
            return f"Nothing is shown: no pose of the UAV has come on {self._settings.topics.uav}."
        if not tracks:
            return "Nothing is shown: the controller has sent no track state yet."
        if is_stale:
            return "The picture stands still, and shows the last estimate."
        if not any(np.isfinite(track.position).all() for track in tracks):
            return "No boat is shown: neither telemetry nor the radar has placed one."
        return ""

    def _write_details(self, name: str, wall: float) -> None:
        newest = self._newest
        self._legend.content = panels.legend(self._drawing.kinds)
        if track := self._builder.tracks.get(name):
            others = len(newest[topics.TRAFFIC].ids) if topics.TRAFFIC in newest else 0
            age = wall - self.health.track_at
            self._details.content = panels.details(track, age, newest.get(topics.SEA), others)
        self._found.content = panels.findings(self._findings.values())
        learnt = newest.get(topics.of_boat(name, topics.CALIBRATION))
        self._calibration.content = panels.calibration(learnt)
        for topic, samples in self._links[name].series().items():
            plot, samples = self._plots[topic], samples[samples[:, 0] > wall - PLOTTED] - (wall, 0)
            plot.visible = len(samples) > 1
            if plot.visible:
                plot.data = tuple(samples.T.copy())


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
    return server


def _plot(gui: viser.GuiApi, title: str, unit: str) -> Any:
    dots = {"show": True, "size": 3, "stroke": PLOT_COLOUR, "fill": PLOT_COLOUR}
    options: dict[str, Any] = {
        "series": ({}, {"width": 0, "points": dots}),
        "scales": {"x": {"time": False, "range": (-PLOTTED, 0)}},
        "axes": ({"label": "Time from now (s)", "size": 30}, {"label": unit, "size": 42}),
        "legend": {"show": False},
    }
    return gui.add_uplot(
        (np.zeros(2), np.zeros(2)), title=title, height=125, visible=False, **options
    )
