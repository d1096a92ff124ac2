"""Put a surveyed layout in place of the learnt one, once the two can be matched."""

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.census import Census
from seaair_tracker.tracking.rigid.echoes import assign, best_shift
from seaair_tracker.tracking.rigid.motion import SIZE

TOLERANCE = 0.4  # m between a learnt scatterer and its surveyed place
SURVEY_ERROR = 0.01  # m
FREEDOM = 1.0  # m and rad: the learnt origin and bow yield to the survey's


def adopt(belief: Belief, census: Census, survey: Array) -> bool:
    """False, with nothing changed, while the survey does not explain what has been learnt."""
    members = np.flatnonzero(census.confirmed)
    if len(members) < max(0.7 * len(survey), 3):
        return False
    learnt = belief.layout[members]
    shift, _ = best_shift(learnt, survey, TOLERANCE, np.eye(3))
    apart = np.linalg.norm(learnt[:, None] - shift - survey, axis=2)
    matched, places = assign(np.exp(3 - apart / TOLERANCE))
    if len(matched) < 0.8 * len(members):
        return False

    belief.keep(np.isin(np.arange(len(belief.layout)), members[matched]))
    movable = belief.origin_shift()
    belief.covariance += FREEDOM**2 * movable @ movable.T
    belief.turn_bow(0.0, FREEDOM / 20)
    innovation = (survey[places] - belief.layout).ravel()
    jacobian = np.eye(len(belief.state))[SIZE:]
    belief.update(innovation, jacobian, SURVEY_ERROR**2 * np.eye(len(innovation)))

    covariance = SURVEY_ERROR**2 * np.eye(SIZE + survey.size)
    covariance[:SIZE, :SIZE] = belief.covariance[:SIZE, :SIZE]
    belief.state, belief.covariance = np.append(belief.state[:SIZE], survey), covariance
    belief.layout_noise = 0.0
    census.fix(len(survey))
    return True
