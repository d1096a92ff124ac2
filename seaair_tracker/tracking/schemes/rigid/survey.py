"""Replaces the learnt layout by a surveyed one, once the two can be matched."""

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.tracking.detections import assign
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import SIZE
from seaair_tracker.tracking.schemes.rigid.scatterers import ScattererManager

TOLERANCE = 0.4  # m between a learnt scatterer and its surveyed place
SURVEY_ERROR = 0.01  # m
BOW_FREEDOM = 0.05  # rad. The learnt bow may turn this much to fit the survey.


def adopt(hull: HullFilter, scatterers: ScattererManager, survey: Array) -> bool:
    """Adopt the survey. If it does not match what was learnt, change nothing and return False."""
    members = np.flatnonzero(scatterers.confirmed)
    if len(members) < max(0.7 * len(survey), 3):
        return False
    learnt = hull.layout[members]
    shift = best_shift(learnt, survey)
    apart = np.linalg.norm(learnt[:, None] - shift - survey, axis=2)
    matched, places = assign(np.exp(3 - apart / TOLERANCE))
    if len(matched) < 0.8 * len(members):
        return False

    hull.keep(np.isin(np.arange(len(hull.layout)), members[matched]))
    hull.turn_bow(0.0, BOW_FREEDOM)
    innovation = (survey[places] - hull.layout).ravel()
    jacobian = np.eye(len(hull.state))[SIZE:]
    hull.update(innovation, jacobian, SURVEY_ERROR**2 * np.eye(len(innovation)))

    hull.set_layout(survey, SURVEY_ERROR**2)
    scatterers.confirm_all(len(survey))
    return True


def best_shift(points: Array, layout: Array) -> Array:
    """Return the shift of `layout` that matches the most `points`. Shorter shifts win ties."""
    shifts = (points[:20, None] - layout[:40]).reshape(-1, 3)
    tried = shifts[np.argsort((shifts * shifts).sum(axis=1))[:100]]
    misses = shifts.reshape(1, -1, min(len(layout), 40), 3) - tried[:, None, None]
    closeness = np.exp(-(misses * misses).sum(axis=3).min(axis=2) / (2 * TOLERANCE**2))
    return tried[(10 * closeness.sum(axis=1) - (tried * tried).sum(axis=1)).argmax()]
