"""The symbols that the L-system rewrites: the tips of growing roads, and the branches that wait to start."""

from dataclasses import dataclass, field

NO_ROAD = -1  # in place of a road's number

# Knuth's linear congruential generator for 64 bits, and a multiplier of SplitMix64 that parts one stream from another.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
_SCRAMBLER = 0xBF58476D1CE4E5B9
_MASK = 2**64 - 1


@dataclass(slots=True)
class Symbol:
    """A place and a heading, with a stream of chance that is its alone, and so is not disturbed by other symbols."""

    place: complex  # x + iy, in metres
    heading: complex  # of length 1
    state: int  # of its stream

    def chance(self) -> float:
        """The stream's next number, in [0, 1)."""
        self.state = (self.state * _MULTIPLIER + _INCREMENT) & _MASK
        return (self.state >> 11) / 2**53  # the top 53 bits, which are as many as a float holds

    def child_state(self) -> int:
        """The state of a new stream, for a symbol that this one gives rise to. It uses up one number."""
        self.chance()
        return ((self.state ^ (self.state >> 29)) * _SCRAMBLER) & _MASK


@dataclass(slots=True)
class BranchSymbol(Symbol):
    """A road that may start here, if there is still room for it when its turn comes."""

    parent: int = NO_ROAD  # the number of the road that it leaves
    is_facing: bool = False  # it may share its junction with a road on the other side


@dataclass(slots=True)
class RoadSymbol(Symbol):
    """A road as far as it has grown. Its place and heading are those of its tip."""

    number: int = 0
    parent: int = NO_ROAD  # the number of the road that it branched from
    is_main: bool = False
    curl: float = 0.0  # the radians that chance has it turning at each step
    to_branch: float = 0.0  # the metres left until its next branch
    side: int = 1  # of that branch: 1 for the left, and -1 for the right
    points: list[complex] = field(default_factory=list)
