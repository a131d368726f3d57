"""The two ways in which Pinchline speaks about its input: a refusal and a finding."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .alternatives import Alternative
from .effects import Effect
from .messages import Message, Text, Wording


class InputError(Exception):
    """The input cannot be used. Each fault says where, what, and what to do."""

    def __init__(self, *faults: Text) -> None:
        super().__init__(*map(str, faults))
        self.messages = tuple(map(Message.of, faults))
        self.wording: Wording | None = None

    @property
    def faults(self) -> tuple[str, ...]:
        """One text a fault, in the units of the case where those are known."""
        return tuple(map((self.wording or Wording()).words, self.messages))

    def __str__(self) -> str:
        return "\n".join(self.faults)


@contextmanager
def addressed_to(wording: Wording) -> Iterator[None]:
    """Faults raised inside are for this reader, unless they have one already."""
    try:
        yield
    except InputError as error:
        error.wording = error.wording or wording
        error.args = error.faults
        raise


class Topic(str):
    """An item that is a part of the study, such as "targets", and not of the plant."""


def lacks_item(item: str, message: Text) -> bool:
    """Whether a message needs its item put in front for the reader to know what it is about."""
    return not isinstance(item, Topic) and item not in message


def with_item(item: str, message: Text) -> Message:
    return Message.of(f"{item}: " if lacks_item(item, message) else "", message)


@dataclass(frozen=True, init=False)
class Finding:
    """A guess, an omission or a doubt that the reader of the results must be told of."""

    kind: str
    item: str
    message: Message
    serious: bool
    """It could change the answer, so it belongs beside the answer."""
    otherwise: tuple[Alternative, ...]
    """Each other way that a guess could have gone. Once they are worked out, their size decides `serious`."""
    effect: Effect | None
    modes: tuple[str, ...]
    """If it was found on loading, and holds for some modes only: their names."""

    def __init__(
        self,
        kind: str,
        item: str,
        message: Text,
        serious: bool = False,
        otherwise: Alternative | Iterable[Alternative] | None = None,
        effect: Effect | None = None,
        modes: Iterable[str] = (),
    ) -> None:
        ways = (otherwise,) if isinstance(otherwise, Alternative) else tuple(otherwise or ())
        vars(self).update(kind=kind, item=item, message=Message.of(message), serious=serious)
        vars(self).update(otherwise=ways, effect=effect, modes=tuple(modes))


def doubted_unit(finding: Finding) -> str | None:
    """The cooler or condenser whose duty the finding says that a real plant may not have to spare."""
    part = {"condensed_gas": ":condenser", "possible_loss": "", "possible_customer": ""}.get(finding.kind)
    return None if part is None else finding.item + part
