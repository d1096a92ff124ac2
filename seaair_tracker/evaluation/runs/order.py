"""The order in which a tick visits the components, in one process and in lockstep."""

from seaair_tracker.settings import Settings

SIMULATED = ("sea", "usv", "uav", "echo", "detector", "controller", "link")


def simulation(settings: Settings) -> list[str]:
    return [name for name in SIMULATED if name != "detector" or settings.radar.model == "waveform"]
