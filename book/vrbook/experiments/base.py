"""What the variants share."""

from vrlib import FiniteSum, Method, State

from ..arrays import Array


class OwnStep(Method):
    """Algorithm 2.1 with `move` in the place of the proximal step."""

    def move(self, problem: FiniteSum, state: State, i: int, z: Array) -> Array:
        """The next iterate, from the centre z = x + α e."""
        raise NotImplementedError(f"{type(self).__name__} must define move(problem, state, i, z)")

    def advance(self, problem: FiniteSum, state: State, i: int, heads: bool = False) -> None:
        previous = state.x
        z = previous + self.step_at(state.k) * self.correction(problem, state, i)
        state.x = self.move(problem, state, i, z)
        self.update(problem, state, i, previous, heads)
        state.k += 1
        state.oracle_calls += 1
