"""Iterated racing with elites, after López-Ibáñez and others, "The irace package: iterated racing
for automatic algorithm configuration".

A block is an instance with a seed. All decisions follow from the costs and the seed, never from the
order in which trials end, so a race that is run again from its journal takes the same course.
"""

import itertools
import math
import random
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from routelab_experiments.design.tuning.sampling import draw
from routelab_experiments.design.tuning.terms import (
    ALPHA,
    FIRST_TEST,
    LEAST_TRIALS,
    Candidate,
    Domain,
    Values,
)

_PATIENCE = 2  # tests without a dropout, after which new candidates are the better buy
_MOST_ENTRANTS = 150  # in one race; a larger budget buys more races
_RUN_OFF = 0.1  # of the trials, kept for choosing among the last elites

Entry = tuple[str, int]  # a candidate's key, and a block
Cost = tuple[float, ...]  # compared in order; lower is better


class Step(NamedTuple):
    """The race goes on once the `needed` trials have ended. Those `ahead` keep workers busy."""

    needed: list[Entry]
    ahead: list[Entry]


def _ranks(costs: list[Cost]) -> NDArray[np.float64]:
    places = {cost: place for place, cost in enumerate(sorted(set(costs)))}
    return stats.rankdata([places[cost] for cost in costs])


def significantly_worse(ranks: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Given [block, candidate], apply Friedman's test and then Conover's against the best."""
    blocks, size = ranks.shape
    sums, squares, middle = ranks.sum(axis=0), (ranks**2).sum(), blocks * (size + 1) / 2
    variation = squares - size * middle**2 / blocks
    statistic = (size - 1) * ((sums - middle) ** 2).sum() / variation if variation else 0
    if size < 2 or stats.chi2.sf(statistic, size - 1) >= ALPHA:
        return np.zeros(size, bool)
    freedom = (blocks - 1) * (size - 1)
    spread = math.sqrt(max(0, 2 * (blocks * squares - (sums**2).sum()) / freedom))
    return sums - sums.min() > stats.t.ppf(1 - ALPHA / 2, freedom) * spread


def strengths(costs: Mapping[Entry, Cost]) -> dict[str, float]:
    """Rate candidates by their places within blocks, allowing for how strong their rivals were."""
    keys = list(dict.fromkeys(key for key, _ in costs))
    index, fields = {key: at for at, key in enumerate(keys)}, dict[int, dict[int, Cost]]()
    for (key, block), cost in costs.items():
        fields.setdefault(block, {})[index[key]] = cost
    who = np.concatenate([list(field) for field in fields.values()])
    where = np.repeat(np.arange(len(fields)), [len(field) for field in fields.values()])
    lead = np.concatenate([0.5 - (_ranks([*f.values()]) - 0.5) / len(f) for f in fields.values()])
    rating = np.zeros(len(keys))
    for _ in range(50):
        rivals = np.bincount(where, rating[who]) / np.bincount(where)
        rating = np.bincount(who, lead + rivals[where]) / (np.bincount(who) + 1)
    return dict(zip(keys, rating.round(6).tolist(), strict=True))


class Race:
    """`admit` gives the key of the candidate with some values, and `cost` that of a trial."""

    def __init__(
        self,
        space: Mapping[str, Domain],
        defaults: Values,
        trials: int,
        seed: int,
        admit: Callable[[Values], str],
        cost: Callable[[Entry], Cost],
    ) -> None:
        self._space, self._defaults, self._trials = space, defaults, trials
        self._admit, self._cost, self._dice = admit, cost, random.Random(seed)
        self._rounds = self._elites = int(2 + math.log2(len(space)))
        self._candidates: dict[str, Candidate] = {}
        self._survivors: list[str] = []  # best first
        self._costs: dict[Entry, Cost] = {}
        self._blocks = 0  # that the survivors have met
        self.spent: dict[Entry, None] = {}  # every trial asked for

    def steps(self) -> Iterator[Step]:
        for number in itertools.count():
            left = self._trials - len(self.spent) - int(_RUN_OFF * self._trials)
            budget = max(left // max(1, self._rounds - number), min(left, LEAST_TRIALS))
            places = min(budget // (FIRST_TEST + min(5, number + 1)), _MOST_ENTRANTS)
            catching_up = left >= 2 * self._blocks  # or no newcomer could prove itself
            if not (entrants := catching_up and self._enter(places - len(self._survivors))):
                break
            yield from self._race(entrants, budget)
        if len(self._survivors) > 1:
            yield from self._race([], self._trials - len(self.spent))

    def standings(self) -> list[Candidate]:
        """Return the survivors, best first, and then the others by strength."""
        for key, strength in strengths(self._costs).items() if self._costs else ():
            self._candidates[key].strength = strength
        others = (each for key, each in self._candidates.items() if key not in self._survivors)
        survivors = map(self._candidates.__getitem__, self._survivors)
        return [*survivors, *sorted(others, key=lambda each: -each.strength)]

    def _enter(self, places: int) -> list[str]:
        """Draw new candidates. The defaults run in the first race."""
        ranked, entrants = [each.values for each in self.standings()], list[str]()

        def take(values: Values) -> bool:
            key = self._admit(values)
            if key in self._candidates:
                return False
            self._candidates[key] = Candidate(key, values, len(self.spent))
            entrants.append(key)
            return True

        places -= not ranked and take(self._defaults)
        draw(self._space, ranked, places, self._dice.getrandbits(31), take)
        return entrants

    def _race(self, entrants: list[str], budget: int) -> Iterator[Step]:
        """Newcomers meet one new block, then those that the elites have met, then new ones."""
        elites, known, end = set(self._survivors), self._blocks, len(self.spent) + budget
        order = [known, *self._dice.sample(range(known), known)]
        alive, met, calm = [*self._survivors, *entrants], 0, 0
        while True:
            upto = max(met + 1, FIRST_TEST)
            order += range(len(order), upto + 1)
            if not (yield from self._run(alive, order[met:upto], order[upto], met > 0, end)):
                break
            met, before = upto, len(alive)
            alive = self._judge(alive, order[:met], elites if met <= known else set())
            if met <= known:  # all must be able to catch up with the elites
                room = (self._trials - len(self.spent)) // (known + 1 - met)
                newcomers = [key for key in alive if key not in elites]
                alive = self._keep(alive, elites | set(newcomers[:room]))
                end = max(end, min(self._trials, len(self.spent) + len(alive)))
                continue
            calm = 0 if len(alive) < before else calm + 1
            few = len(alive) <= self._elites or calm >= _PATIENCE
            if len(alive) == 1 or (entrants and few):
                break
        self._blocks = max(known, met)
        if met <= known and elites:
            alive = self._keep(alive, elites)
        self._survivors = self._keep(alive, set(alive[: self._elites if entrants else 1]))

    def _run(
        self, alive: list[str], blocks: list[int], following: int, ranked: bool, end: int
    ) -> Generator[Step, None, bool]:
        """Ask for the trials of these blocks, if the budget has room for all of them."""
        needed = [(key, block) for block in blocks for key in alive]
        if len(self.spent) + sum(entry not in self.spent for entry in needed) > end:
            return False
        self.spent |= dict.fromkeys(needed)
        # The leading half will hardly drop out, so their next trials need not wait for the test.
        leaders = alive[: (len(alive) + 1) // 2] if ranked else []
        ahead = [(key, following) for key in leaders if len(self.spent) + len(alive) <= end]
        self.spent |= dict.fromkeys(ahead)
        yield Step(needed, ahead)
        for entry in needed:
            self._candidates[entry[0]].runs += entry not in self._costs
            self._costs[entry] = self._cost(entry)
        return True

    def _judge(self, alive: list[str], blocks: list[int], protected: set[str]) -> list[str]:
        """Return those that are not significantly worse than the best, best first."""
        ranks = np.array([_ranks([self._costs[key, block] for key in alive]) for block in blocks])
        worse = dict(zip(alive, significantly_worse(ranks), strict=True))
        ordered = [alive[at] for at in np.argsort(ranks.sum(axis=0), kind="stable")]
        return self._keep(ordered, protected | {key for key in alive if not worse[key]})

    def _keep(self, alive: list[str], kept: set[str]) -> list[str]:
        for key in alive:
            self._candidates[key].left = None if key in kept else len(self.spent)
        return [key for key in alive if key in kept]
