"""Replay under the corrections found so far until they settle: one fault can hide another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.check.alignment import alignment_faults, telemetry_lag, timing_faults
from seaair_tracker.evaluation.check.conventions import doppler_faults, vehicle_faults
from seaair_tracker.evaluation.check.mirror import Mirror
from seaair_tracker.evaluation.check.recording import Key, Recording
from seaair_tracker.evaluation.check.scatter import Scatter
from seaair_tracker.evaluation.runs.replay import replay
from seaair_tracker.formats.bags.discovery import Inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.calibration import radio_values
from seaair_tracker.formats.parameters import parse_assignment
from seaair_tracker.messages.fleet import FleetAdapter
from seaair_tracker.records import Finding
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Value
from seaair_tracker.tracking.findings import ADVICE, Agreement, Findings

MOST_PASSES = 6
UNSETTLED = "Its correction did not settle, so no setting is written."
NO_CURE, PASSING = "No setting cures it.", "It did not last throughout, so no setting is written."


@dataclass
class Pass:
    """`findings` are against the settings that were given. The rest is of the last pass."""

    settings: Settings
    findings: list[Finding]
    notices: list[str]
    fixes: int  # frames that the tracker used for the first boat, which `scatter` follows
    scatter: Scatter
    has_agreed: bool  # the radar with the telemetry
    tree: list[str]
    radios: dict[str, Value]  # the settings that state what was learnt of them


def settle(bag: Bag, inputs: Inputs, given: Settings) -> Pass:
    settings, found, cures = given, dict[Key, Finding](), dict[str, Value]()
    for _ in range(MOST_PASSES):
        result = _one_pass(bag, inputs, settings)
        for finding in result.findings:
            key = finding.id, finding.topic
            found[key] = _refined(found[key], finding) if key in found else finding
        newest = dict(parse_assignment(text) for each in result.findings for text in each.settings)
        if (settings := given.updated(cures := cures | newest)) == result.settings:
            break
    else:
        settings = given.updated({key: cures[key] for key in cures if key not in newest})
        for key in ((each.id, each.topic) for each in result.findings):
            found[key] = _uncured(found[key], UNSETTLED)
    return replace(result, settings=settings, findings=[*found.values()])


def _one_pass(bag: Bag, inputs: Inputs, settings: Settings) -> Pass:
    checked = replace(inputs, settings=settings.updated({"correct.automatic": True}))
    controller, adapter = Controller(checked.settings), FleetAdapter(checked.settings)
    recordings = [Recording(own, controller) for own in settings.boats().values()]
    scatter, told = Scatter(recordings[0].settings), len(bag.notices)
    first_track = topics.of_boat(recordings[0].settings.fleet.boat, topics.TRACK)
    for now, topic, record in replay(bag, checked, (controller, adapter)):
        if topic == first_track or not topics.split(topic)[0]:
            scatter.receive(topics.split(topic)[1], record)
        for recording in recordings:
            recording.receive(now, topic, record)
    notices = bag.notices[told:]
    del bag.notices[told:]  # the next pass has its own
    tree = adapter.placement.drawn() if adapter.placement.rig.links else []
    mirrors = [*map(Mirror, recordings)]
    radios = {
        each.settings.fleet.key(key): value
        for each in recordings
        for key, value in radio_values(each.boat.errors.link.model).items()
    }
    findings, fixes = _diagnosed(recordings, mirrors), recordings[0].fixes
    has_agreed = any(mirror.has_agreed for mirror in mirrors)
    return Pass(settings, findings, notices, fixes, scatter, has_agreed, tree, radios)


def _diagnosed(recordings: list[Recording], mirrors: list[Mirror]) -> list[Finding]:
    """The cures of the first stage that has any, since each stage rests on those before it.

    With none left, every other finding is given.
    """
    others: list[Finding] = []
    for stage in zip(*map(_stages, recordings, mirrors), strict=True):
        findings = [each for of_boat in stage for each in of_boat]
        if cures := {(each.id, each.topic): each for each in findings if each.settings}:
            return [*cures.values()]
        others += findings
    return others


def _stages(recording: Recording, mirror: Mirror) -> Iterator[list[Finding]]:
    flown = [*recording.findings.values()]

    def told(*tests: Agreement) -> list[Finding]:
        (findings := Findings(recording.settings)).review(tests, 0.0)
        return findings.news

    def uncured(finding: Finding) -> Finding:
        is_lasting = recording.is_lasting((finding.id, finding.topic))
        return _uncured(finding, NO_CURE if is_lasting else PASSING)

    lasting = [each for each in flown if recording.is_lasting((each.id, each.topic))]
    yield [each for each in lasting if each.settings and each.id != "heading"]
    vehicles = *vehicle_faults(recording, "uav"), *vehicle_faults(recording, "boat")
    yield told(*vehicles, *mirror.faults())
    yield told(*doppler_faults(recording), *timing_faults(recording))
    for faults in telemetry_lag, alignment_faults:
        yield [] if recording.was_queued else told(*faults(recording))
    yield [each for each in flown if each.settings and each.id == "heading"]  # by the course
    yield [*map(uncured, flown)]


def _uncured(finding: Finding, cause: str) -> Finding:
    advice = f"Set {' and '.join(finding.settings)}." if finding.settings else ADVICE
    return replace(finding, message=finding.message.replace(advice, cause), settings=())


def _refined(first: Finding, later: Finding) -> Finding:
    """A later pass sizes only what the first correction left, so the first one's words stay."""
    if not later.settings:
        return first
    if not first.settings:
        return later
    by_key = {parse_assignment(text)[0]: text for text in first.settings + later.settings}
    old, new = " and ".join(first.settings), " and ".join(by_key.values())
    return replace(first, message=first.message.replace(old, new), settings=(*by_key.values(),))
