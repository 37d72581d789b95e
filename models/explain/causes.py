"""What can hold a plan back: a standing limit of the mill, or a setback that someone reported."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from canefront.messages import Message
from canefront.messages.codes import limit_words

Code = Literal[
    "maximum demand", "truck hours", "front hours", "limit", "fronts in a block", "commitments",
    "no hours", "wet ground", "moves", "sector", "window", "availability", "price", "none",
]  # fmt: skip


@dataclass(frozen=True, kw_only=True, eq=False)
class Setback:
    """A rain, stop, outage, fleet change or order, with what it took from the instance."""

    kind: str
    # A clause that can follow "because".
    words: str
    # The limit that it tightens.
    code: Code
    file: str | None = None
    row: int | None = None
    # By period: the whole mill's usable hours, and trucks.
    hours: Mapping[str, float] = field(default_factory=dict)
    trucks: Mapping[str, float] = field(default_factory=dict)
    # By front and period: a share of its machines, negative where it gave the front more.
    front_share: Mapping[tuple[str, str], float] = field(default_factory=dict)
    # By block and period: a share of the hours in which its ground can be worked.
    dry_share: Mapping[tuple[str, str], float] = field(default_factory=dict)
    # The periods of a block's own window that it closes: by block, and by front and block.
    closed: Mapping[str, Collection[str]] = field(default_factory=dict)
    barred: Mapping[tuple[str, str], Collection[str]] = field(default_factory=dict)
    # By block and period: the price that it puts on a tonne cut.
    price_per_t: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # By block: the periods that it asks for the block to be cut in.
    dated: Mapping[str, Collection[str]] = field(default_factory=dict)
    # The instance's limits that it added.
    limits: Collection[str] = ()


class Cause(NamedTuple):
    """One of the mill's standing limits."""

    code: Code
    # Which of the instance's limits, for the code "limit".
    name: str | None = None

    @property
    def words(self) -> str:
        if self == NO_CANE:
            return Message("model.reason.no_cane")
        return Message(
            f"model.reason.{self.code.replace(' ', '_')}", limit=limit_words(self.name or "")
        )


# For a floor that no standing cane counts towards, such as the quota of an owner who has finished.
NO_CANE = Cause("availability", "no cane")

Suspect = Setback | Cause


@dataclass(frozen=True)
class Bottleneck:
    # "lost crush", "standover", or the name of the instance's limit that is not met.
    kind: str
    amount: float
    unit: str
    # The last of a span.
    period: str | None = None
    block: str | None = None
    mode: str | None = None
    # What has to be eased, all together, to make it smaller. Empty if that was not worked out.
    causes: tuple[Suspect, ...] = ()

    @property
    def limit(self) -> Code | None:
        return self.causes[0].code if self.causes else None

    @property
    def reason(self) -> str | None:
        words = [cause.words for cause in self.causes]
        if words[1:]:
            return Message("model.reason.together", first=words[:-1], last=words[-1])
        return next(iter(words), None)
