"""The files of the paper's Figs. 5 to 11. Its first four figures are diagrams, with no data."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from seaair_tracker.evaluation.reports.charts import chart, save
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.evaluation.studies.reproduce import experiments as plan
from seaair_tracker.evaluation.studies.reproduce import panels
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import random_stream
from seaair_tracker.sim.sea import sea_state
from seaair_tracker.sim.waves import Waves

FILES = {
    5: "fig05_sea_surface",
    6: "fig06_receiver_velocity",
    7: "fig07_states_and_errors",
    8: "fig08_link",
    9: "fig09_throughput_by_altitude",
    10: "fig10_throughput_by_clutter",
    11: "fig11_rho_by_clutter",
}
BANDS = "Bands are 95% intervals over the seeds."
CAPTIONS = {
    5: "Long-crested waves, which travel towards −x.",
    6: f"The waves push the boat their way. {BANDS}",
    7: f"At Table I's values: above, the first seed, and below, the RMSE of them all. {BANDS}",
    8: f"Above, Table I. Below, a close pass at {plan.SHORT_RANGE_ALTITUDE} m. {BANDS}",
    9: f"In a close pass. {BANDS}",
    10: f"Proposed-1, in a close pass. {BANDS}",
    11: f"Proposed-1, in a close pass. {BANDS}",
}


def write_figures(results: plan.Results, folder: Path) -> dict[int, Figure]:
    """Save each as PNG, PDF and CSV, inside `page.plot_style`. Returns them by number."""
    charts = {
        6: (panels.velocity(results), 1),
        7: (panels.states(results), 3),
        8: ([*panels.link(results, plan.TABLE_I), *panels.link(results, plan.SHORT_RANGE)], 3),
        9: (panels.altitude(results), 3),
        10: (panels.clutter(results, panels.THROUGHPUT), 2),
        11: (panels.clutter(results, panels.MEAN_RHO), 2),
    }
    drawings = {5: _write_sea(_surface(results.base), folder / FILES[5])}
    for number, (parts, columns) in charts.items():
        drawings[number] = chart(parts, columns)
        save(drawings[number], parts, folder / FILES[number])
    return drawings


def _surface(settings: Settings) -> Array:
    """x, y and elevation at t = 0, on a grid: (3, rows, columns)."""
    waves = Waves(sea_state(settings), random_stream(settings, "waves"))
    east, north = np.meshgrid(np.arange(0, 120, 0.5), np.arange(0, 81, 4.0))
    places = zip(east.ravel().tolist(), north.ravel().tolist(), strict=True)
    heights = [waves.phasors(x, y, 0.0).sum().real for x, y in places]
    return np.array([east, north, np.reshape(heights, east.shape)])


def _write_sea(surface: Array, stem: Path) -> Figure:
    drawing, reach = Figure(figsize=(11, 3.8)), np.abs(surface[2]).max()
    axes = drawing.add_subplot()
    mesh = axes.pcolormesh(*surface, cmap="RdBu_r", vmin=-reach, vmax=reach, rasterized=True)
    axes.set(title="The sea at t = 0", xlabel="x (m)", ylabel="y (m)")
    drawing.colorbar(mesh, ax=axes, label="Elevation (m)")
    drawing.tight_layout()
    save(drawing, [], stem)
    rows = surface.reshape(3, -1).T.tolist()
    run_folder.write_csv(stem.with_suffix(".csv"), ("x", "y", "elevation"), rows)
    return drawing
