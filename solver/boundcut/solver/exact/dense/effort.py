"""How the rounds of a relaxation go from coarse to fine."""

from typing import NamedTuple

MAX_CUT_NODES = 64  # few enough that the separation's fixed-point sums cannot overflow
GROWTH = 1.1
LAST_SOFTNESS = 3.0
LAST_TOLL = 0.002
TOLL_DECAY = 0.8
SCARCE = 0.15  # the share of searches that find a cut, below which the toll falls


class Effort(NamedTuple):
    """Short, deep cuts do the most for their cost, so long and faint ones come later."""

    max_nodes: float = 4.0
    toll: float = 0.1
    """What each further node must add to a cut's violation."""
    softness: float = 0.5
    """Per typical weight. Low moves the multipliers fast; high settles them closely."""

    def after(self, found: int, tried: int) -> "Effort":
        """For the next round."""
        return Effort(
            min(GROWTH * self.max_nodes, MAX_CUT_NODES),
            max(TOLL_DECAY * self.toll, LAST_TOLL) if found < SCARCE * tried else self.toll,
            min(GROWTH * self.softness, LAST_SOFTNESS),
        )
