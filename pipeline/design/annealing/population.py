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

_CHAINS, _ROUNDS = 8, 5
_TRIALS_A_STREAM = 25_000
"""For one chain in one round."""
_SMALL = 20
"""Under this many streams there are far fewer structures, and the trials for each stream fall in proportion."""
_PILOT_TRIALS = 3000
"""For each stream, in the short chain that finds what a unit costs. Every temperature is a multiple of that cost."""
_FIRST_HEAT = 0.25, 3.0
"""The chains start between these. The lower melts an ordinary structure, and the upper passes a costly furnace."""
_REHEAT = 0.08, 0.4
"""Later rounds start between these, which loosens a network without losing all of it."""
_COLDEST = 0.004
"""Here a structure has frozen, and its duties are near enough for the sizing."""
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

    def run(self, designs: Sequence[Network], effort: float, progress: Callable[[float], None]) -> None:
        """Start from utilities alone, and from the first of these designs that can be annealed."""
        encoding, streams = self.encoding, self.encoding.count
        count = max(round(effort * _TRIALS_A_STREAM * streams * min(streams / _SMALL, 1.0)), 1)
        bare, typical = encoding.on_utilities(), encoding.typical_cost
        pilot = _Chain(bare, (), min(_PILOT_TRIALS * streams, count), typical * _FIRST_HEAT[0], typical * _COLDEST)
        given = [_Chain(one, (), 0, typical, typical) for one in map(encoding.encoded, designs) if one]
        self._run([pilot, *given], lambda: progress(0.0))
        unit = encoding.mean_charge(pilot.best or bare) or typical
        starts = [bare] * _CHAINS
        starts[0] = next((chain.best for chain in given if chain.best), bare)
        total = self.trials + _CHAINS * _ROUNDS * count
        for number in range(_ROUNDS):
            heats = unit * np.geomspace(*(_REHEAT if number else _FIRST_HEAT), _CHAINS)
            chains = [
                _Chain(start, (number, at), count, float(heat), unit * _COLDEST)
                for at, (start, heat) in enumerate(zip(starts, heats, strict=True))
            ]
            self._run(chains, lambda: progress(self.trials / total))
            leaders = self._ranked()[: _CHAINS // 2] or [bare]
            starts = [leaders[(at + number) % len(leaders)] for at in range(_CHAINS)]

    def leaders(self) -> Iterator[Network]:
        """Each chain's best, cheapest first."""
        return (self.encoding.decoded(one) for one in self._ranked() if self.encoding.is_real(one))

    def _ranked(self) -> list[Encoded]:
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
