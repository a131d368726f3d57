"""The names by which one table refers to another: found, and listed in messages."""

import json
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class Names:
    """Names that match as written or else, where that leaves no doubt, in any letter case."""

    def __init__(self, names: Iterable[str]) -> None:
        self.known = list(names)
        self._by_fold: dict[str, list[str]] = {}
        for name in self.known:
            self._by_fold.setdefault(name.casefold(), []).append(name)

    def find(self, name: str) -> str | None:
        """The name as its own table spells it."""
        alike = self._by_fold.get(name.casefold(), [])
        return name if name in alike else alike[0] if len(alike) == 1 else None


def listed(names: Sequence[str], most: int = 6) -> str:
    """A few names, and how many more there are.

    >>> listed(["E1", "E2", "E3"], 2)
    'E1, E2 and 1 more'
    """
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def claim(name: str, taken: set[str]) -> str:
    """The name, with primes if it is taken. It is then added to those."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    by_fold = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), by_fold, 1)
    return f' Did you mean "{by_fold[near[0]]}"?' if near else ""


def spoken(stream: str) -> str:
    """A stream's name in a sentence, where a bare number would read as a quantity."""
    return f"stream {stream}" if stream.isdigit() else stream


def as_toml(value: object) -> str:
    """A name, a number or a list of them as a setting, which TOML writes as JSON does."""
    return json.dumps(value, ensure_ascii=False)
