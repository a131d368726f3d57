"""Several chains of annealing, in rounds. After each round the cheapest networks are heated again.

The chains, their seeds and their counts of trials are fixed, so the result is the same on any number of cores.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Event

import numpy as np

from ...streams.model import Network
from ...threads import cores
from .chain import anneal
from .encoding import Encoded, Encoding
from .records import NONE, TRIAL
from .schedule import Schedule

_BETWEEN_LOOKS = 100_000
"""Trials, about a tenth of a second, after which a chain records its best and sees whether to stop."""
_REPORT_SECONDS = 0.1
_SAME_COST = 1e-9
"""A smaller share of a cost is only arithmetic."""


@dataclass(eq=False)
class _Chain:
    start: Encoded
    seed: tuple[int, ...]
    count: int
    hottest: float
    coldest: float
    done: int = 0
    best: Encoded | None = None


class Population:
    """Holds the best so far, so that it can be read after an interruption."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding = encoding
        self._chains: list[_Chain] = []
        self._stop = Event()

    @property
    def trials(self) -> int:
        return sum(chain.done for chain in self._chains)

    def anneal(
        self,
        starts: Sequence[Encoded],
        schedule: Schedule,
        unit_cost: float,
        effort: float,
        progress: Callable[[float], None],
    ) -> None:
        """The coolest chains take the starts that keep the limits in turn, and the rest take the last of them."""
        checks = [_Chain(start, (), 0, unit_cost, unit_cost) for start in starts]
        self._run(checks, lambda: progress(0.0))
        if not (usable := [chain.best for chain in checks if chain.best]):
            return
        starts = [usable[min(at, len(usable) - 1)] for at in range(schedule.chains)]
        count, before = schedule.count(self.encoding.count, effort), self.trials
        for number in range(schedule.rounds):
            heats = np.geomspace(*(schedule.reheat if number else schedule.first_heat), schedule.chains).tolist()
            chains = [
                _Chain(start, (before, number, at), count, unit_cost * heat, unit_cost * schedule.coldest)
                for at, (start, heat) in enumerate(zip(starts, heats, strict=True))
            ]
            self._run(chains, lambda: progress((self.trials - before) / (schedule.chains * schedule.rounds * count)))
            leaders = self.ranked()[: max(schedule.chains // 2, 1)]
            starts = [leaders[(at + number) % len(leaders)] for at in range(schedule.chains)]

    def leaders(self) -> Iterator[Network]:
        """Each chain's best, cheapest first."""
        return (self.encoding.decoded(one) for one in self.ranked() if self.encoding.is_real(one))

    def ranked(self) -> list[Encoded]:
        ranked: list[Encoded] = []
        for one in sorted((chain.best for chain in self._chains if chain.best), key=lambda one: one.cost):
            if not ranked or one.cost - ranked[-1].cost > _SAME_COST * abs(one.cost):
                ranked.append(one)
        return ranked

    def _run(self, chains: list[_Chain], report: Callable[[], None]) -> None:
        """The calling thread only waits, so it hears Ctrl-C at once."""
        self._chains += chains
        with ThreadPoolExecutor(cores()) as threads:
            try:
                tasks = [threads.submit(self._anneal, chain) for chain in chains]
                while wait(tasks, _REPORT_SECONDS).not_done:
                    report()
            except BaseException:
                self._stop.set()
                raise
        for task in tasks:
            task.result()
        report()

    def _anneal(self, chain: _Chain) -> None:
        encoding, least = self.encoding, np.inf
        sides, streams = np.stack([chain.start.sides] * 3), np.stack([chain.start.streams] * 3)
        trial = np.zeros(1, TRIAL)
        trial[0] = np.random.SeedSequence(chain.seed).generate_state(1, np.uint64)[0] | 1, NONE, NONE, encoding.count
        pool, fall = np.arange(encoding.count, dtype=np.int64), chain.coldest / chain.hottest
        while not self._stop.is_set():
            count = min(_BETWEEN_LOOKS, chain.count - chain.done)
            ends = (chain.hottest * fall ** (done / (chain.count + 1)) for done in (chain.done, chain.done + count))
            cost = anneal(sides, streams, encoding.knots, encoding.matches, pool, trial, count, *ends)
            if cost < least:
                least, chain.best = cost, Encoded(sides[2].copy(), streams[2].copy())
            chain.done += count
            if chain.done == chain.count or np.isinf(cost):
                return
