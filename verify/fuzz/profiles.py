"""How hard the fuzzer tries. Work is counted in node-rounds, so that a seed fixes the result."""

from dataclasses import dataclass

_BRISK_PACE = 100


@dataclass(frozen=True, kw_only=True)
class Profile:
    examples: int
    safety_nodes: int
    safety_work: int
    """The most node-rounds in one run. An algorithm with long runs gets fewer nodes."""
    shrink_work: int
    hunt_share: int
    """One case is hunted for the time bound per this many examples."""
    hunt_nodes: int
    hunt_work: int
    """The most node-rounds in one trial that lasts until the bound."""
    retests: int
    retest_trials: int

    def examples_at(self, pace: int) -> int:
        """Take fewer examples, down to a third, if the algorithm needs many rounds to act."""
        return max(self.examples // 3, self.examples * _BRISK_PACE // max(pace, _BRISK_PACE))


PROFILES = {
    "quick": Profile(
        examples=100,
        safety_nodes=128,
        safety_work=100_000,
        shrink_work=8_000_000,
        hunt_share=2,
        hunt_nodes=2_000,
        hunt_work=3_000_000,
        retests=4,
        retest_trials=128,
    ),
    "long": Profile(
        examples=2_000,
        safety_nodes=1_000,
        safety_work=2_000_000,
        shrink_work=200_000_000,
        hunt_share=4,
        hunt_nodes=20_000,
        hunt_work=60_000_000,
        retests=12,
        retest_trials=1_024,
    ),
}
