"""The radar's error coefficients: the least, from its scatter up, that let the tracker hold on."""

from collections.abc import Callable, Mapping

from seaair_tracker.evaluation.check.passes import Pass
from seaair_tracker.models.array import angle_coefficient
from seaair_tracker.settings import Settings, declaration

# Scatter from frame to frame misses the errors that last. A 2-D plot always has those: it stands
# for the whole hull, and wanders slowly along it.
WIDENINGS, PLOT_WIDENINGS = (1, 2, 4), (4, 8)
ENOUGH = 0.9  # of the frames that could have been used
WORTH_CHANGING = 1.5  # the factor by which an estimate must differ from the default
_DEFAULTS = Settings().flat()


def estimate(
    first: Pass, is_new_rig: bool, retry: Callable[[Mapping[str, float]], Pass]
) -> tuple[dict[str, float], Pass]:
    """The coefficients to write, and the result under them. One that the user gave is kept."""
    given = first.settings.flat()
    scatter = {k: v for k, v in first.scatter.coefficients().items() if given[k] == _DEFAULTS[k]}
    if not scatter or not (is_new_rig or _differs(scatter, first.settings)):
        return {}, first
    attempts = []
    for factor in PLOT_WIDENINGS if first.scatter.is_planar else WIDENINGS:
        values = {key: _allowed(key, factor * value) for key, value in scatter.items()}
        attempts.append((values, result := retry(values)))
        if result.fixes >= ENOUGH * result.scatter.looks:
            break
    attempts.append(({}, first))
    most = max(result.fixes for _, result in attempts)
    return next(attempt for attempt in attempts if attempt[1].fixes >= ENOUGH * most)


def _differs(scatter: Mapping[str, float], settings: Settings) -> bool:
    of_array = angle_coefficient(settings.array.nx)  # which the angle's default of 0 stands for
    ratios = (value / float(_DEFAULTS[key] or of_array) for key, value in scatter.items())  # type: ignore[arg-type]
    return any(max(ratio, 1 / ratio) > WORTH_CHANGING for ratio in ratios)


def _allowed(key: str, value: float) -> float:
    declared = declaration(key)
    return min(max(float(f"{value:.3g}"), declared.low), declared.high)
