"""Discrete faults, such as a sign or a frame convention, as hypotheses that are always on test."""

import math
from collections.abc import Sequence

import numpy as np

# All are natural logs of odds.
UNLIKELIEST = 7.0  # no hypothesis falls further behind, so a fault can start or end at any time
PLAUSIBLE = 4.0  # one that is further behind is ruled out
MOST_EVIDENCE = 6.0  # of one test, so that it takes two to rule out the leader


def log_student(miss: float, scale: float, dimensions: int = 1) -> float:
    """ln of Student's density with 4 degrees of freedom, up to a constant."""
    return -dimensions * math.log(scale) - (2 + dimensions / 2) * math.log1p(miss**2 / scale**2 / 4)


class Hypotheses:
    """Ways to read one field. The first takes it as given, and the last ignores it.

    Each has a running log likelihood, as in Page's test. While the first is ruled out and several
    others fit, the field is ignored.
    """

    def __init__(self, *names: str, most: float = MOST_EVIDENCE) -> None:
        self._most = most
        self._names, self._scores = names, np.append(0.0, np.full(len(names) - 1, -UNLIKELIEST))
        self.choice, self.plausible = names[0], [names[0]]
        self._was_healthy = False

    @property
    def was_always_faulty(self) -> bool:
        return self.is_faulty and not self._was_healthy

    @property
    def is_faulty(self) -> bool:
        return self.choice != self._names[0]

    def update(self, log_likelihoods: Sequence[float]) -> None:
        evidence = np.maximum(np.subtract(log_likelihoods, max(log_likelihoods)), -self._most)
        if not np.isfinite(scores := self._scores + evidence).all():
            return
        self._scores = scores = np.maximum(scores - scores.max(), -UNLIKELIEST)
        scores[0] = max(scores[0], -PLAUSIBLE)  # faults end sooner than they start
        self.plausible = [self._names[index] for index in np.flatnonzero(scores > -PLAUSIBLE)]
        self._was_healthy |= bool(evidence[0] == 0 and scores[0] == 0 and evidence[-1] < -1)
        if scores[0] == 0:
            self.choice = self._names[0]
        elif len(self.plausible) == 1:
            self.choice = self.plausible[0]
        elif self.choice not in self.plausible:
            self.choice = self._names[-1]
