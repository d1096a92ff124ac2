"""Replay under the corrections found so far until they settle: one fault can hide another."""

from dataclasses import dataclass, replace

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.check.scatter import Scatter
from seaair_tracker.evaluation.runs.replay import replay
from seaair_tracker.formats.bags.discovery import Inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.parameters import parse_assignment
from seaair_tracker.messages.standard import InputAdapter
from seaair_tracker.records import Finding
from seaair_tracker.settings import Settings

MOST_PASSES = 4
UNSETTLED = f"The corrections still changed after {MOST_PASSES} passes, so do not trust them."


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


def settle(bag: Bag, inputs: Inputs, settings: Settings) -> Pass:
    found: dict[tuple[str, str], Finding] = {}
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
    scatter, latest, fixes, told = Scatter(settings), {}, 0, len(bag.notices)
    controller, adapter = Controller(checked.settings), InputAdapter(checked.settings)
    for _, topic, record in replay(bag, checked, (controller, adapter)):
        scatter.receive(topic, record)
        if topic == topics.FINDING:
            latest[record.id, record.topic] = record
        elif topic == topics.TRACK:
            fixes += record.status == "tracking" and record.detections_used > 0
    notices = bag.notices[told:]
    del bag.notices[told:]  # the next pass has its own
    tree = adapter.placement.drawn() if adapter.placement.rig.links else []
    return Pass(settings, [*latest.values()], notices, fixes, scatter, controller.has_agreed, tree)


def _refined(first: Finding, later: Finding) -> Finding:
    """A later pass sizes only what the first correction left, so the first one's words stay."""
    if not later.settings:
        return first
    if not first.settings:
        return later
    by_key = {parse_assignment(text)[0]: text for text in first.settings + later.settings}
    old, new = " and ".join(first.settings), " and ".join(by_key.values())
    return replace(first, message=first.message.replace(old, new), settings=(*by_key.values(),))
