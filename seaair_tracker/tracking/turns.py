"""Chooses the boat of a fleet that each epoch serves. The epoch is then that boat's slot.

The slot goes to the boat with the greatest w·r / T^α. Here w is the boat's share, r the rate that
it would get now, T the mean rate that it has lately been given, and α is `fleet.fairness`. With
α = 1 this maximises Σ w·ln T, which is proportional fairness.
"""

import math
from collections.abc import Iterator, Mapping

from seaair_tracker.models.slots import Slots
from seaair_tracker.records import INSTANT, BeamSlot
from seaair_tracker.settings import Settings

MEMORY = 10  # T is a mean over about this many slots of each boat.


class Turns:
    """Applies that rule, after two others: the search for lost boats, and the longest wait."""

    def __init__(self, settings: Settings) -> None:
        self._fleet, self._origin = settings.fleet, settings.start_time
        self._duration, self.slots = settings.epoch_duration, Slots()
        self._shares = {name: own.boat.share for name, own in settings.boats().items()}
        self._given = dict.fromkeys(self._shares, 1e-9)  # This is T for each boat.
        self._served = dict.fromkeys(self._shares, -math.inf)  # each boat's last epoch
        self._announced, self._search_credit = -math.inf, 0.0

    def announce(self, time: float, now: float, rates: Mapping[str, float]) -> Iterator[BeamSlot]:
        """Yield the new slots, up to the one after `time`. `rates` holds only the found boats."""
        epoch = math.floor((time + 10 * INSTANT - self._origin) / self._duration)
        for each in (epoch, epoch + 1):
            if each > self._announced:
                boat, start = self._chosen(each, rates), self._origin + each * self._duration
                self._announced = self._served[boat] = each
                for name, given in self._given.items():
                    rate = rates.get(name, 0.0) if name == boat else 0.0
                    self._given[name] += (rate + 1e-9 - given) / (MEMORY * len(self._given))
                slot = BeamSlot(now, each, start, start + self._duration, boat, boat not in rates)
                self.slots.add(slot)
                yield slot

    def _chosen(self, epoch: int, rates: Mapping[str, float]) -> str:
        waiting = sorted(self._served, key=self._served.__getitem__)
        found = [name for name in waiting if name in rates]
        lost = [name for name in waiting if name not in rates]
        self._search_credit += self._fleet.search_share if lost else 0.0
        if lost and (not found or self._search_credit >= 1):
            self._search_credit = 0.0
            return lost[0]
        # If any boat would otherwise wait too long, serve the one that has waited longest.
        longest = int(self._fleet.longest_wait / self._duration + INSTANT)
        if any(epoch + place > self._served[name] + longest for place, name in enumerate(found)):
            return found[0]
        fairness = self._fleet.fairness
        return max(found, key=lambda n: self._shares[n] * rates[n] / self._given[n] ** fairness)
