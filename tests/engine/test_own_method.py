"""A method of one's own: its oracle calls are counted, and a wrong prox is named."""

import copy
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

import vrlib
from vrlib import solve


class Loopless(vrlib.Method):
    """L-SVRP, with no thought for the count."""

    def start(self, problem, state):
        state.snapshot, state.full = state.x, self.full_gradient(problem, state.x)

    def full_gradient(self, problem, x):
        return problem.gradient(x)

    def correction(self, problem, state, i):
        return problem.component_gradient(i, state.snapshot) - state.full

    def chance(self, state):
        return 0.1

    def update(self, problem, state, i, previous, heads):
        if heads:
            state.snapshot, state.full = previous, self.full_gradient(problem, previous)


class ByALoop(Loopless):
    def full_gradient(self, problem, x):
        return np.mean([problem.component_gradient(j, x) for j in np.arange(problem.n)], axis=0)


def charge(problem, state):
    state.oracle_calls += problem.n


class ChargedElsewhere(Loopless):
    def start(self, problem, state):
        super().start(problem, state)
        charge(problem, state)

    def update(self, problem, state, i, previous, heads):
        super().update(problem, state, i, previous, heads)
        if heads:
            charge(problem, state)


def calls(problem, method):
    return solve(problem, method, max_iter=200, record=1).history.oracle_calls.tolist()


@pytest.mark.parametrize("kind", [Loopless, ByALoop, ChargedElsewhere])
def test_a_renamed_method_costs_the_same(problem, kind):
    assert calls(problem, kind(0.01)) == calls(problem, vrlib.LSVRP(0.01, p=0.1))


def test_a_subclass_that_changes_nothing_costs_the_same(problem, method):
    same = object.__new__(type("Same", (type(method),), {}))
    vars(same).update(vars(method))
    assert calls(problem, same) == calls(problem, method)


def test_work_that_a_subclass_adds_is_counted(problem):
    class Refreshes(vrlib.SAPA):
        def update(self, problem, state, i, previous, heads):
            super().update(problem, state, i, previous, heads)
            super().update(problem, state, (i + 1) % problem.n, previous, heads)
            if state.k % 50 == 0:
                problem.value(previous)

    assert calls(problem, Refreshes())[-1] == problem.n + 2 * 200 + 4 * problem.n


def add_one(state):
    state.oracle_calls += 1


def decorated(function):
    return lambda *arguments: function(*arguments)


class Cheap(Loopless):
    def update(self, problem, state, i, previous, heads):
        Loopless.update(self, problem, state, i, previous, heads)
        state.oracle_calls += 1


class CheapByAHelper(Loopless):
    @decorated
    def update(self, problem, state, i, previous, heads):
        Loopless.update(self, problem, state, i, previous, heads)
        self.pay(state)

    @staticmethod
    def pay(state):
        add_one(state)


@pytest.mark.parametrize("kind", [Cheap, CheapByAHelper])
def test_a_class_that_counts_for_itself_keeps_its_numbers(problem, kind):
    assert calls(problem, kind(0.01)) == list(range(0, 401, 2))


def test_a_loop_that_never_restarts_pays_for_one_full_gradient(problem):
    class Stays(vrlib.SVRP):
        def update(self, problem, state, i, previous, heads):
            pass

    assert calls(problem, Stays(m=7))[1:] == [problem.n + k for k in range(1, 201)]


def test_a_method_may_solve_the_model_that_it_is_given(problem):
    class Knowing(vrlib.SPPA):
        def start(self, given, state):
            state.x = vrlib.optimum(given).x

    assert solve(problem, Knowing(1e-9), max_iter=1).x == pytest.approx(solve(problem).x, abs=1e-5)


def test_an_own_advance_is_counted_but_must_count_its_iterations(problem):
    class Idle(vrlib.SAPA):
        def advance(self, problem, state, i, heads=False):
            state.k += self.step < 1

    assert calls(problem, Idle(0.1))[-1] == problem.n + 200
    with pytest.raises(ValueError, match="Idle.advance must add 1 to state.k"):
        calls(problem, Idle(2))


@dataclass(slots=True)
class Slotted(vrlib.FiniteSum):
    n: int = 3
    d: int = 1
    L: float = 1.0
    share: float = 1.0  # of the step size, that the prox uses

    def component_value(self, i, x):
        return (x[0] - i) ** 2 / 2

    def component_gradient(self, i, x):
        return x - i

    def prox(self, i, z, step):
        return (z + self.share * step * i) / (1 + self.share * step)

    def every_gradient(self, x):
        self.note = "used"
        return np.array([self.component_gradient(i, x) for i in range(self.n)])


def test_a_method_sees_the_problem_as_it_is():
    class Mine(vrlib.SAPA):
        def start(self, problem, state):
            assert isinstance(problem, Slotted) and problem.L == 1
            assert problem == copy.deepcopy(problem) == replace(problem, n=3) == Slotted()
            assert pickle.loads(pickle.dumps(problem.prox))(i=2, z=np.zeros(1), step=1) == 1
            state.table = problem.every_gradient(state.x)
            state.mean = state.table.mean(axis=0)

    problem = Slotted()
    assert solve(problem, Mine(), max_iter=5).oracle_calls == 3 + 5
    assert problem.note == "used"


@pytest.mark.parametrize("share", [0.5, 2, -2])
def test_a_wrong_prox_is_named(share):
    message = solve(Slotted(share=share), vrlib.SPPA(0.2), max_iter=2000, tol="auto").message
    assert "Check prox" in message and "raise max_iter" not in message


@pytest.mark.parametrize("step", [1e-9, 0.2, 1e9])
def test_a_right_prox_is_not_blamed(step):
    assert "prox" not in solve(Slotted(), vrlib.SPPA(step), x0=[1e3], max_iter=3).message
    assert "Check prox" not in solve(Slotted(share=0.5), vrlib.SGD(step), max_iter=1).message
