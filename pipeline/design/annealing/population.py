"""Several chains of annealing, in rounds. After each round the cheapest networks are heated again.

The chains, their seeds and their counts of trials are fixed, so the result is the same on any number of cores.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import pairwise
from threading import Event

import numpy as np

from ...streams.model import Network
from ...threads import cores
from .chain import anneal
from .encoding import Encoded, Encoding
from .records import NONE, TRIAL
from .schedule import Schedule, stiffened

_LEAST_LEGS, _LONGEST_LEG = 20, 100_000
"""A chain runs in legs of up to a tenth of a second. Between them its fine rises, and it sees whether to stop."""
_REPORT_SECONDS = 0.1


@dataclass(eq=False)
class _Chain:
    start: Encoded
    seed: tuple[int, ...]
    count: int
    hottest: float
    coldest: float
    fine: float = np.inf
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
        dearest, coldest = self.encoding.dearest, unit_cost * schedule.coldest
        fines = [dearest * one if dearest else np.inf for one in schedule.fines]
        for number in range(schedule.rounds):
            heats = unit_cost * np.geomspace(*(schedule.reheat if number else schedule.first_heat), schedule.chains)
            chains = [
                _Chain(start, (before, number, at), count, heat, coldest, fines[(at + number) % len(fines)])
                for at, (start, heat) in enumerate(zip(starts, heats.tolist(), strict=True))
            ]
            self._run(chains, lambda: progress((self.trials - before) / (schedule.chains * schedule.rounds * count)))
            leaders = self.ranked()[: max(schedule.chains // 2, 1)]
            starts = [leaders[(at + number) % len(leaders)] for at in range(schedule.chains)]

    def leaders(self) -> Iterator[Network]:
        """The ranked networks that use only real utilities."""
        return (self.encoding.decoded(one) for one in self.ranked() if self.encoding.is_real(one))

    def ranked(self) -> list[Encoded]:
        """The cheapest network with each set of matches, cheapest first, so that the leaders differ."""
        found: dict[bytes, Encoded] = {}
        for one in sorted((chain.best for chain in self._chains if chain.best), key=lambda one: one.rank):
            found.setdefault(one.matches, one)
        return list(found.values())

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
        """Only a network that keeps every approach counts as a chain's best, so a chain may end with none."""
        encoding, least = self.encoding, np.inf
        sides, streams = np.stack([chain.start.sides] * 3), np.stack([chain.start.streams] * 3)
        trial, pool = np.zeros(1, TRIAL), np.arange(encoding.count, dtype=np.int64)
        trial["random"] = np.random.SeedSequence(chain.seed).generate_state(1, np.uint64) | 1
        trial["processes"], trial["unit"], trial["stream"] = encoding.count, NONE, NONE
        legs = max(_LEAST_LEGS, chain.count // _LONGEST_LEG) if chain.count else 1
        temperatures = np.geomspace(chain.hottest, chain.coldest, legs + 1).tolist()
        for leg, ends in enumerate(pairwise(temperatures)):
            if self._stop.is_set():
                return
            count = chain.count * (leg + 1) // legs - chain.done
            trial["fine"] = fine = stiffened(chain.fine, leg / legs)
            cost = anneal(sides, streams, encoding.knots, encoding.matches, pool, trial, count, *ends)
            if cost < least and np.isinf(fine):
                least, chain.best = cost, Encoded(sides[2].copy(), streams[2].copy())
            chain.done += count
