"""Replay under the corrections found so far until they settle: one fault can hide another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.check.alignment import alignment_faults, telemetry_lag, timing_faults
from seaair_tracker.evaluation.check.conventions import doppler_faults, vehicle_faults
from seaair_tracker.evaluation.check.mirror import Mirror
from seaair_tracker.evaluation.check.recording import Key, Recording
from seaair_tracker.evaluation.check.scatter import Scatter
from seaair_tracker.evaluation.runs.replay import replay
from seaair_tracker.formats.bags.discovery import Inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.parameters import parse_assignment
from seaair_tracker.messages.standard import InputAdapter
from seaair_tracker.records import Finding, RadioModel
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.findings import ADVICE, Agreement, Findings

MOST_PASSES = 6
UNSETTLED = f"The corrections still changed after {MOST_PASSES} passes, so do not trust them."
NO_CURE, PASSING = "No setting cures it.", "It did not last throughout, so no setting is written."


@dataclass
class Pass:
    """`findings` are against the settings that were given. The rest is of the last pass."""

    settings: Settings
    findings: list[Finding]
    notices: list[str]
    fixes: int  # frames that the tracker used
    scatter: Scatter
    has_agreed: bool  # the radar with the telemetry
    tree: list[str]
    radio: RadioModel | None


def settle(bag: Bag, inputs: Inputs, settings: Settings) -> Pass:
    found: dict[Key, Finding] = {}
    for _ in range(MOST_PASSES):
        result = _one_pass(bag, inputs, settings)
        for finding in result.findings:
            key = finding.id, finding.topic
            found[key] = _refined(found[key], finding) if key in found else finding
        corrections = (parse_assignment(text) for each in result.findings for text in each.settings)
        if (settings := settings.updated(dict(corrections))) == result.settings:
            break
    else:
        result.notices.append(UNSETTLED)
    return replace(result, settings=settings, findings=[*found.values()])


def _one_pass(bag: Bag, inputs: Inputs, settings: Settings) -> Pass:
    checked = replace(inputs, settings=settings.updated({"correct.automatic": True}))
    controller, adapter = Controller(checked.settings), InputAdapter(checked.settings)
    scatter, recording, told = Scatter(settings), Recording(settings, controller), len(bag.notices)
    for now, topic, record in replay(bag, checked, (controller, adapter)):
        scatter.receive(topic, record)
        recording.receive(now, topic, record)
    notices = bag.notices[told:]
    del bag.notices[told:]  # the next pass has its own
    tree = adapter.placement.drawn() if adapter.placement.rig.links else []
    mirror = Mirror(recording)
    findings = _diagnosed(recording, mirror)
    return Pass(
        settings,
        findings,
        notices,
        recording.fixes,
        scatter,
        mirror.has_agreed,
        tree,
        controller.radio,
    )


def _diagnosed(recording: Recording, mirror: Mirror) -> list[Finding]:
    """The cures of the first stage that has any, since each stage rests on those before it.

    With none left, every other finding is given.
    """
    flown, others = [*recording.findings.values()], list[Finding]()

    def told(*tests: Agreement) -> list[Finding]:
        return Findings(recording.settings).review(tests, 0.0)

    def stages() -> Iterator[list[Finding]]:
        lasting = [each for each in flown if recording.is_lasting((each.id, each.topic))]
        yield [each for each in lasting if each.settings and each.id != "heading"]
        vehicles = *vehicle_faults(recording, "uav"), *vehicle_faults(recording, "boat")
        yield told(*vehicles, *mirror.faults())
        yield told(*doppler_faults(recording), *timing_faults(recording))
        if not recording.was_queued:
            yield told(*telemetry_lag(recording))
            yield told(*alignment_faults(recording))
        yield [each for each in flown if each.settings and each.id == "heading"]  # by the course

    for findings in stages():
        if cures := [each for each in findings if each.settings]:
            return cures
        others += findings
    for each in flown:
        is_lasting = recording.is_lasting((each.id, each.topic))
        advice = f"Set {' and '.join(each.settings)}." if each.settings else ADVICE
        message = each.message.replace(advice, NO_CURE if is_lasting else PASSING)
        others.append(replace(each, message=message, settings=()))
    return others


def _refined(first: Finding, later: Finding) -> Finding:
    """A later pass sizes only what the first correction left, so the first one's words stay."""
    if not later.settings:
        return first
    if not first.settings:
        return later
    by_key = {parse_assignment(text)[0]: text for text in first.settings + later.settings}
    old, new = " and ".join(first.settings), " and ".join(by_key.values())
    return replace(first, message=first.message.replace(old, new), settings=(*by_key.values(),))
