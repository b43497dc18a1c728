"""Work that is done in steps which any process can run: first some plans, then shards that score them."""

from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from poolwise.planning.arrangement import Arrangement
from poolwise.progress import Progress, portion, silent

Shard = TypeVar("Shard")
Result = TypeVar("Result")


class InSteps(Generic[Shard, Result]):
    recipes: Sequence[object]  # one for each plan

    @property
    def shard_count(self) -> int:
        raise NotImplementedError

    def make_pools(self, number: int, progress: Progress = silent) -> Arrangement:
        raise NotImplementedError

    def score_shard(self, number: int, plans: Sequence[Arrangement], progress: Progress = silent) -> Shard:
        raise NotImplementedError

    def summarise(self, plans: Sequence[Arrangement], shards: Iterable[Shard]) -> Result:
        raise NotImplementedError

    def run(self, progress: Progress = silent) -> Result:
        """Run every step here."""
        steps = len(self.recipes) + self.shard_count

        def step(number: int) -> Progress:
            return portion(progress, number / steps, (number + 1) / steps)

        plans = [self.make_pools(number, step(number)) for number in range(len(self.recipes))]
        shards = (self.score_shard(n, plans, step(len(plans) + n)) for n in range(self.shard_count))
        return self.summarise(plans, shards)
