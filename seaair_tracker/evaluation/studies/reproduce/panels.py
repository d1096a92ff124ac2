"""The curves of the paper's Figs. 6 to 11, from the results."""

from collections.abc import Iterator

from seaair_tracker.evaluation.reports.charts import Curve, Panel
from seaair_tracker.evaluation.reports.page import BLUE, GREEN, RED, SCHEME_COLOURS
from seaair_tracker.evaluation.studies.reproduce import experiments as plan
from seaair_tracker.records import Array

NAMES = {"paper": "paper (Proposed-1)", "paper-wide": "paper-wide (Proposed-2)"}
STATES = ("θ (rad)", "φ (rad)", "d (m)", "$v_x$ (m/s)", "$v_y$ (m/s)", "$v_z$ (m/s)")
TIME, THROUGHPUT, MEAN_RHO = "Time (s)", "Throughput (bit/Hz)", "Mean ρ"


def _style(scheme: str) -> tuple[str, str]:
    """A baseline with Table I's noise is dashed, in its own colour."""
    name = scheme.removesuffix(plan.UNTUNED)
    return SCHEME_COLOURS[name], "-" if name == scheme else "--"


def _curve(scheme: str, x: object, runs: Array) -> Curve:
    return Curve.mean(NAMES.get(scheme, scheme), x, runs, *_style(scheme))


def velocity(results: plan.Results) -> list[Panel]:
    runs, curves = results.traces[plan.TABLE_I]["paper"], []
    for axis, colour in zip((3, 4, 5), (BLUE, RED, GREEN), strict=True):
        name, truth = STATES[axis].split()[0], runs["truth"][..., axis]
        curves.append(Curve.mean(f"{name}, mean", runs["time"][0], truth, colour))
        curves.append(Curve.mean(f"{name}, first seed", runs["time"][0], truth[:1], colour, ":"))
    return [Panel("The receiver's velocity", TIME, "Velocity (m/s)", curves)]


def states(results: plan.Results) -> list[Panel]:
    # Without `rigid`, which exact telemetry takes decades below the rest.
    runs = {scheme: results.traces[plan.TABLE_I][scheme] for scheme in plan.TRACED}
    estimates, errors = [], []
    time = runs["paper"]["time"][0]
    for axis, label in enumerate(STATES):
        name = label.split()[0]
        curves = [
            _curve(scheme, time, (run["truth"] + run["error"])[:1, :, axis])
            for scheme, run in runs.items()
        ]
        truth = Curve.mean("truth", time, runs["paper"]["truth"][:1, :, axis], "black", ":")
        estimates.append(Panel(name, TIME, label, [*curves, truth]))
        curves = []
        for scheme, run in runs.items():
            rms = run["squared_error"][..., axis] ** 0.5
            curves.append(Curve.rms(NAMES.get(scheme, scheme), time, rms, *_style(scheme)))
        # A scheme that assumes a level boat is exactly right about v_z here.
        scale = {"yscale": "log"} if axis < 5 else {}
        errors.append(Panel(f"RMSE of {name}", TIME, label, curves, scale))
    return estimates + errors


def link(results: plan.Results, case: str) -> Iterator[Panel]:
    runs = {
        scheme: {**run, "narrow_rate": run["rate"] - run["wide_rate"]}
        for scheme, run in results.traces[case].items()
    }
    for name, title, unit in (
        ("rate", "Rate", "bit/s/Hz"),
        ("throughput", "Accumulated throughput", "bit/Hz"),
        ("rho", "ρ", "Share of the epoch"),
        ("wide_rate", "Wide beam's part", "bit/s/Hz"),
        ("narrow_rate", "Narrow beam's part", "bit/s/Hz"),
        ("gain", "Beamforming gain", "Share of the peak"),
    ):
        curves = [_curve(scheme, run["time"][0], run[name]) for scheme, run in runs.items()]
        limits = {"ylim": (-0.03, 1.05)} if unit.startswith("Share") else {}
        yield Panel(f"{title}, {case}", TIME, unit, curves, limits)


def altitude(results: plan.Results) -> list[Panel]:
    panels = []
    for case, side in plan.SIZES.items():
        totals = results.by_altitude[case].items()
        curves = [_curve(scheme, plan.ALTITUDES, values.T) for scheme, values in totals]
        panels.append(Panel(f"{side}×{side} array", "Altitude (m)", THROUGHPUT, curves))
    return panels


def clutter(results: plan.Results, label: str) -> list[Panel]:
    """Of THROUGHPUT or MEAN_RHO."""
    panels = []
    for (case, sweep), dashes in zip(results.by_clutter.items(), ("-", "--"), strict=True):
        values = sweep.rho if label == MEAN_RHO else sweep.throughput
        curves = [
            Curve.mean(f"paper, {height} m", sweep.powers, runs.T, colour, dashes)
            for height, runs, colour in zip(
                sweep.altitudes, values, (BLUE, RED, GREEN), strict=True
            )
        ]
        options = {"xscale": "log"} | ({"ylim": (-0.03, 1.05)} if label == MEAN_RHO else {})
        title = f"{label.partition(' (')[0]}, {case}"
        panels.append(Panel(title, "Clutter power P", label, curves, options))
    return panels
