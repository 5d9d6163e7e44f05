"""Collect a run's history, in few passes over the data."""

import numpy as np

from .inputs.checks import Array
from .problems import FiniteSum
from .results import History

BATCH = 32  # points at which one pass over a large dense matrix evaluates F


class Recorder:
    def __init__(self, problem: FiniteSum, averaged: bool, calls: int, first_value: float) -> None:
        model = problem.as_linear_model()
        self.problem, self.averaged = problem, averaged
        self.large = model if model is not None and model.parts.rows.is_slow_to_read else None
        self.steps, self.calls = [0], [calls]
        self.values = [first_value] * (1 + averaged)  # at x, and then at its average
        self.waiting: list[Array] = []

    def note(self, k: int, calls: int, x: Array, x_average: Array, last: bool = False) -> None:
        """The two points must not be changed afterwards."""
        self.steps.append(k)
        self.calls.append(calls)
        points = [x, x_average] if self.averaged else [x]
        if self.large is None or last:  # the last value is exactly `problem.value(result.x)`
            self._catch_up()
            self.values += [self.problem.value(point) for point in points]
        else:
            self.waiting += points
            if len(self.waiting) >= BATCH:
                self._catch_up()

    def _catch_up(self) -> None:
        if self.large is not None and self.waiting:
            loss, rows, b, ridge, _ = self.large.parts
            points, self.waiting = np.array(self.waiting), []
            for x, margins in zip(points, points @ rows.matrix.T, strict=True):
                self.values.append(loss.value(margins, b).mean() + (ridge * x) @ x / 2)

    def history(self) -> History:
        values = np.array(self.values).reshape(len(self.steps), -1).T.copy()
        averages = values[1] if self.averaged else None
        return History(np.array(self.steps), np.array(self.calls), values[0], averages)
