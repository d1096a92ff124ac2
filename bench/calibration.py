"""What link reports add, for each scheme; what bad ones cost; and what wrong priors do."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bench.accuracy import RIVALS
from bench.runs import findings_text, mean_text, ratios_text, results, seeded, values
from bench.table import header, row
from seaair_tracker import topics
from seaair_tracker.evaluation.runs.metrics import LOSS_SETTLING_SECONDS, loss_db
from seaair_tracker.formats.calibration import calibration_values, radio_values
from seaair_tracker.settings import Settings

from stand_ins.faults import BAD_REPORTS, bad_reports, efficiency, faulty, flown

SHORT = 40.0  # s
FAR = {"uav.standoff": 250}
CASES = {
    "`field`": ("field", {}),
    "`sea_trial`": ("sea_trial", {}),
    "`sea_trial`, 250 m off": ("sea_trial", FAR),
    "`field`, 250 m off": ("field", FAR),
    "`field`, 1 km off and 120 m up": ("field", {"uav.standoff": 1000, "uav.altitude": 120}),
    "`field`, the boat lying still": ("field", {"boat.speed": 0}),
    "`field`, no telemetry": ("field", {"tracker.use_telemetry": False}),
}
DOWN = {"sensitivity_db": 15}  # 10 dB below a perfect beam, so that the link does go down
RADIOS = {
    "0.1 s late": {"stamp_delay": 0.1},
    "A 1 s mean, once a second": {"smoothing": 1, "rate": 1},
    "Counts": {"unit": "counts"},
    "A linear power": {"unit": "linear"},
    "Silent when down": DOWN | {"when_down": "silent"},
    "Repeats when down": DOWN | {"when_down": "repeat"},
    "0 when down": DOWN | {"when_down": "sentinel"},
}
UNHEARD: dict[str, dict[str, Any]] = {
    "Reports its noise": {},
    "Is silent": {"link.when_down": "silent"},
    "Repeats": {"link.when_down": "repeat"},
    "Is silent, at 2 Hz and 0.5 s late": {
        "link.when_down": "silent",
        "link.rate": 2,
        "link.stamp_delay": 0.5,
    },
}
ERRORS = (
    *("installation.receiver_error", "installation.squint_deg", "installation.compass_error_deg"),
    *("uav.attitude_bias_deg", "boat.telemetry.position_deviation", "link.shadowing_db"),
)
TIMES = "uav.attitude_bias_time", "boat.telemetry.correlation_time", "link.shadowing_time"


def second_flight(settings: Settings) -> float:
    """From what a first flight of the same rig learnt."""
    first = flown(settings.updated({"duration": SHORT}))
    saved = calibration_values(first[topics.CALIBRATION][-1]) | radio_values(
        first[topics.RADIO][-1]
    )
    return efficiency(flown(settings.updated(saved)))


def with_bad_reports(kind: str, settings: Settings) -> float:
    if kind == "none":
        return efficiency(flown(settings.updated({"link.reports": False})))
    return efficiency(flown(settings, bad_reports(kind)))


def link_up(settings: Settings) -> float:
    """The end of the first 2 s that keep 0.8 of the perfect rate."""
    heard = flown(settings)
    ends = np.arange(2, settings.duration, 0.5)
    return next((end for end in ends if efficiency(heard, end - 2, end) > 0.8), np.inf)


def cost_of_placeholders(settings: Settings) -> float:
    return efficiency(flown(settings)) - efficiency(
        flown(settings, faulty("boat placeholder", 20, 22))
    )


def scaled(errors: float, times: float, settings: Settings) -> tuple[float, float]:
    """In a world whose errors and time constants are so many times what the vehicles state."""
    flat = settings.flat()
    world = {key: np.multiply(flat[key], errors).tolist() for key in ERRORS}
    world |= {key: flat[key] * times for key in TIMES}
    parts = {topics.UAV: slice(3, 6), topics.BOAT: slice(0, 3)}

    def as_stated(topic: str, record: Any) -> Any:
        if topic not in parts:
            return record
        variance = record.variance.copy()
        variance[parts[topic]] /= errors**2
        return replace(record, variance=variance)

    heard = flown(settings.updated(world), as_stated)
    losses = [loss_db(link) for link in heard[topics.LINK] if link.stamp > LOSS_SETTLING_SECONDS]
    return efficiency(heard), float(np.mean(losses))


def cases() -> None:
    jobs = {
        label: [each.updated(changes) for each in seeded(name)]
        for label, (name, changes) in CASES.items()
    }
    header(
        "`rigid`", "Link efficiency", "Worst seed", "Loss (dB)", "Real ÷ stated error", "Findings"
    )
    slow = {"`faceted`, telemetry at 1 Hz": seeded("faceted", boat__telemetry__rate=1)}
    for label, each in {"`faceted`": seeded("faceted"), **slow, **jobs}.items():
        kept = values(runs := results(each), "link_efficiency")
        loss = mean_text(values(runs, "loss_db"), 2)
        row(
            label, mean_text(kept), f"{min(kept):.3f}", loss, ratios_text(runs), findings_text(runs)
        )
    header("Link efficiency", *(f"`{scheme}`" for scheme in RIVALS))
    for label, each in jobs.items():
        runs = (results([one.updated({"scheme": name}) for one in each]) for name in RIVALS)
        row(label, *(mean_text(values(some, "link_efficiency")) for some in runs))


def radios() -> None:
    header("The radio, in `field`", "Link efficiency", "Worst seed")
    for label, radio in RADIOS.items():
        runs = results(seeded("field", **{f"link__{key}": value for key, value in radio.items()}))
        row(label, mean_text(kept := values(runs, "link_efficiency")), f"{min(kept):.3f}")


def recoveries() -> None:
    far = seeded("field", uav__standoff=250, duration=SHORT)
    header("UAV compass 15° off; the radio", "The link is up after (s): median", "Longest")
    for label, radio in UNHEARD.items():
        turned = {"installation.uav_compass_error_deg": 15, "duration": 100, **radio}
        times = results([each.updated(turned) for each in far], link_up)
        row(label, f"{np.median(times):g}", f"{max(times):g}")
    print("\nPlaceholder variances cost", mean_text(results(far, cost_of_placeholders)))
    for kind in ("none", "missing"):
        print(
            f"250 m off, reports {kind}:", mean_text(results(far, partial(with_bad_reports, kind)))
        )


def priors() -> None:
    header("Errors", "Time constants", "`field`", "Loss (dB)", "`sea_trial`", "Loss (dB)")
    for errors, times in ((1 / 3, 1 / 3), (3, 3)):
        cells = []
        for name in ("field", "sea_trial"):
            kept, losses = zip(*results(seeded(name), partial(scaled, errors, times)), strict=True)
            cells += mean_text([*kept]), mean_text([*losses], 2)
        row(*("×3" if each > 1 else "÷3" for each in (errors, times)), *cells)


def main() -> None:
    cases()
    radios()
    recoveries()
    priors()
    print("\nFrom a saved file:", mean_text(results(seeded("field"), second_flight)))
    header("Reports", "Link efficiency, less that with none")
    jobs = seeded("field", duration=SHORT)
    none = results(jobs, partial(with_bad_reports, "none"))
    for kind in BAD_REPORTS:
        some = results(jobs, partial(with_bad_reports, kind))
        row(kind.capitalize(), mean_text([a - b for a, b in zip(some, none, strict=True)]))
