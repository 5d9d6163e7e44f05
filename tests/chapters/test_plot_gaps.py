"""`plot_gaps`, as a reader copies it from either tutorial into a script."""

import pytest
from helpers.chapters import cells, definitions
from matplotlib.figure import Figure

import vrlib


def test_both_tutorials_teach_the_same_functions():
    first, second = (
        [cell for cell in cells(chapter) if cell.startswith(("def best_runs", "def plot_gaps"))]
        for chapter in ("22", "23")
    )
    assert len(first) == 2 and first == second


@pytest.fixture
def plot(data, monkeypatch, tmp_path):
    monkeypatch.setenv("VRLIB_CACHE", str(tmp_path))

    def drawn(kinds, steps):
        ax = Figure().subplots()
        definitions("23").plot_gaps(ax, vrlib.LeastSquares(*data), kinds, steps, passes=5)
        ax.figure.draw_without_rendering()
        return ax

    return drawn


def test_the_legend_is_in_the_picture_and_a_method_keeps_its_colour(plot):
    one, other = plot([vrlib.SAGA, vrlib.SAPA], [0.01]), plot([vrlib.SAPA], [0.01])
    assert one.lines[0].get_color() != one.lines[1].get_color() == other.lines[0].get_color()
    corners = one.get_legend().get_window_extent().corners()
    assert one.figure.bbox.count_contains(corners) == 4


def test_a_method_that_always_diverges_is_named(plot):
    labels = [line.get_label() for line in plot([vrlib.SAGA, vrlib.PointSAGA], [9]).lines]
    assert labels == ["SAGA diverged at every step size", "PointSAGA, 9"]
