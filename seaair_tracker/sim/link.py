"""Score the link from the commanded weights and the receiver's true direction."""

import math
from bisect import insort
from itertools import accumulate
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.array import from_cosines
from seaair_tracker.models.modem import Modem
from seaair_tracker.models.slots import Slots
from seaair_tracker.models.timing import TimingMeter
from seaair_tracker.records import INSTANT, Array, BeamCommand, LinkQuality, LinkService, Output
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import is_due
from seaair_tracker.sim.installation import Installation
from seaair_tracker.sim.radio import Radio
from seaair_tracker.sim.rays import Paths, Rays
from seaair_tracker.sim.scene import STALE, Scene
from seaair_tracker.sim.transmitter import Transmitter
from seaair_tracker.sim.uav_attitude import truth_step

# Three-point Gauss–Legendre quadrature on [0, 1].
_POINTS = 0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15)
_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18
LEAST_SNR = 1e-3  # so that an epoch with no beam has a finite number of decibels
Segment = tuple[float, float, BeamCommand | None]  # start and length, as shares of the epoch


class Link:
    """Scores each epoch once it has ended. A beam stays on until another takes its place.

    A boat of a fleet hears every beam, but only the epochs of its own slots are scored.
    """

    inputs = (*Scene.inputs, topics.BEAM_SLOT)

    def __init__(self, settings: Settings, real_time: bool = False) -> None:
        self._settings, self._scene = settings, Scene(settings, real_time)
        self._paths, self._transmitter = Paths(settings), Transmitter(settings)
        self._rig, self._slots = Installation(settings), Slots()
        self._modem = Modem(settings.physical) if settings.radar.is_physical else None
        self._radio = Radio(settings) if settings.link.reports else None
        self._meter = TimingMeter() if real_time else None  # as an array's driver has
        self._beams: list[tuple[float, BeamCommand]] = []  # with when each can act, by their starts
        self._pieces = max(round(settings.epoch_duration / truth_step(settings) / 2), 1)
        self._epoch, self._end = 0, -math.inf
        self._last = math.nan, np.zeros(3)

    @property
    def due(self) -> float:
        return min(self._end, self._radio.due) if self._radio else self._end

    def receive(self, topic: str, record: Any) -> None:
        if topic == topics.BEAM_SLOT:
            self._slots.add(record)
        else:
            self._scene.receive(topic, record)

    def advance(self, now: float) -> Output:
        origin, duration = self._settings.start_time, self._settings.epoch_duration
        for arrival, command in self._scene.arrivals(now):
            # A command cancels those for much later, which a clock that has gone back left behind.
            self._beams = [beam for beam in self._beams if beam[0] < command.start + STALE]
            insort(self._beams, (max(arrival, command.start), command), key=lambda b: b[1].start)
            if self._meter:
                self._meter.add(arrival - command.stamp)
        if now - self._end > STALE + duration:
            self._epoch = max(math.floor((now - origin + INSTANT) / duration), 0)
        while is_due(end := origin + (self._epoch + 1) * duration, now):
            if self._scene.is_known(end):
                scores = [*self._score(end - duration, end)]  # the radio listens in every slot
                if self._slots.boat_at(end - duration / 2) == self._settings.fleet.boat:
                    yield from scores
            del self._beams[: max((i for i, b in enumerate(self._beams) if b[0] <= end), default=0)]
            self._epoch += 1
        self._end = end
        if self._radio:
            yield from self._radio.arrived(now)
        if self._meter:
            yield from self._meter.report(now)

    def _score(self, start: float, end: float) -> Output:
        segments, transmitter = self._segments(start, end), self._transmitter
        times = [first + share * point for first, share, _ in segments for point in _POINTS]
        spans = np.outer([share for _, share, _ in segments], _WEIGHTS).ravel()
        geometry = self._geometries(start, end, np.array(times))
        rays = self._paths.rays(geometry)
        fields = np.zeros(rays.amplitudes.shape, complex)
        for i, (_, _, command) in enumerate(segments):
            if command:
                directions = rays.directions[:, 3 * i : 3 * i + 3].reshape(-1, 3)
                field = transmitter.field(command.beam, command.weights, directions)
                fields[:, 3 * i : 3 * i + 3] = field.reshape(-1, 3)
        snr = rays.snr(fields)
        if self._radio:
            uav, boat = self._scene.at(end)
            self._radio.listen(start, spans * (end - start), snr, boat.to_local(uav.position))

        # No beam reaches a boat behind the array, so there perfect pointing turns the array to it.
        is_behind = bool((rays.directions[0, :, 2] >= 0).any())
        turned = self._paths.rays(geometry, is_turned=True) if is_behind else rays
        perfect = np.log2(1 + turned.snr(transmitter.perfect_fields(rays.directions))) @ spans
        if self._modem or transmitter.codebook:
            service = self._service(end, rays, snr, spans)
            perfect = np.fmax(perfect, service.best_rate)  # a measured beam may beat an ideal one
            yield topics.LINK_SERVICE, service
        rates = (np.log2(1 + snr) * spans).reshape(-1, 3).sum(axis=1).tolist()
        link = LinkQuality(
            end, self._epoch, sum(rates), float(perfect), 0.0, 0.0, 0.0, math.nan, math.nan
        )
        self._describe_beams(link, segments, rates, abs(fields[0]) ** 2, rays.directions[0])
        yield topics.LINK, link

    def _service(self, end: float, rays: Rays, snr: Array, spans: Array) -> LinkService:
        service = LinkService(end, self._epoch)
        if modem := self._modem:
            service.snr_db = 10 * math.log10(max(float(snr @ spans), LEAST_SNR))
            service.throughput_mbps = float(modem.megabits(snr) @ spans)
            service.availability = float(modem.is_up(snr) @ spans)
        if self._transmitter.codebook:
            middle = rays.directions[0, len(spans) // 2]
            fields = self._transmitter.stored_fields(rays.directions.reshape(-1, 3), middle)
            rates = np.log2(1 + np.array([*map(rays.snr, fields.values())]))
            service.best_beam = [*fields][int((rates @ spans).argmax())]
            service.best_rate = float(rates.max(axis=0) @ spans)
        return service

    def _describe_beams(
        self,
        link: LinkQuality,
        segments: list[Segment],
        rates: list[float],
        gains: Array,
        directions: Array,
    ) -> None:
        """Fill in the wide beam's share, and how well the data beams were aimed."""
        array, duration = self._settings.array, self._settings.epoch_duration
        shares = [share for _, share, _ in segments]
        sensed_at, data = math.nan, list[tuple[int, BeamCommand]]()
        for index, (rate, (first, _, command)) in enumerate(zip(rates, segments, strict=True)):
            if command and command.mode == "wide":
                link.wide_rate, link.rho = link.wide_rate + rate, command.rho
                sensed_at, data = command.end, []
            elif command:
                if not data:
                    link.command_delay = link.stamp - (1 - first) * duration - sensed_at
                data.append((index, command))
        if last := segments[-1][2]:
            indices, commands = zip(*data or [(len(segments) - 1, last)], strict=True)
            weights = np.outer(np.take(shares, indices), _WEIGHTS)
            weights /= weights.sum()
            peaks = np.array([[self._transmitter.peak(each.weights)] for each in commands])
            link.gain = float((gains.reshape(-1, 3)[[*indices]] / peaks * weights).sum())
            wanted = directions.reshape(-1, 3, 3)[[*indices]]
            aims = np.array([self._rig.leaving(c.beam.direction) for c in commands])[:, None]
            # One row of elements cannot miss across itself.
            aims = np.where([array.nx > 1, array.ny > 1], aims, wanted[..., :2]).reshape(-1, 2)
            cosines = (wanted * from_cosines(aims).reshape(-1, 3, 3)).sum(axis=2)
            link.pointing_error = math.sqrt((np.arccos(cosines.clip(-1, 1)) ** 2 * weights).sum())

    def _segments(self, start: float, end: float) -> list[Segment]:
        """A command that arrives after a later one has acted is stale, and never acts."""
        beams: list[tuple[float, BeamCommand | None]] = [(start, None), *self._beams, (end, None)]
        edges = [*accumulate((max(stamp, start) for stamp, _ in reversed(beams)), min)][::-1]
        return [
            ((first - start) / (end - start), (last - first) / (end - start), command)
            for first, last, (_, command) in zip(edges, edges[1:], beams, strict=False)
            if last - first > INSTANT
        ]

    def _geometries(self, start: float, end: float, shares: Array) -> Array:
        """At these shares of the epoch, by a parabola through each three true poses."""
        steps = 2 * self._pieces
        path = np.array(
            [self._geometry(start + (end - start) * n / steps) for n in range(steps + 1)]
        )
        pieces, time = np.divmod(shares[:, None, None] * self._pieces, 1)
        first, middle, last = (path[2 * pieces[:, 0, 0].astype(int) + n] for n in range(3))
        return (2 * time - 1) * ((time - 1) * first + time * last) + 4 * time * (1 - time) * middle

    def _geometry(self, stamp: float) -> Array:
        """See `Paths.geometry`. An epoch starts where the last one ended."""
        if not abs(stamp - self._last[0]) < INSTANT:
            array, boat = self._scene.at(stamp)
            self._last = stamp, self._paths.geometry(array, boat, self._rig.receiver)
        return self._last[1]
