"""Programs and pickles of earlier releases keep working. `record.py` wrote the files here."""

import copy
import io
import json
import pickle
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from types import SimpleNamespace

import numpy as np
import pytest
import record

import vrbook
import vrlib
from vrbook._moved import MOVED
from vrlib import theory

FILES = sorted(record.HERE.glob("version-*.json"))
# The engine's own questions to a problem or a method. The interface's page never listed them.
INTERNAL = ("error_bounds", "compiles_to", "why_slow")


@pytest.fixture(params=FILES, ids=lambda file: file.stem)
def file(request):
    return request.param


@pytest.fixture(scope="module")
def numbers():
    return record.numbers()


def test_the_releases_are_recorded_and_this_version_is_a_new_one():
    names = {file.stem.removeprefix("version-") for file in FILES}
    assert names == {"0.1.0", "0.2.0", "0.2.0-cb779fa", "0.3.0"}  # two called themselves 0.2.0
    assert vrlib.__version__ not in names


def test_every_name_and_argument_is_still_there(file):
    now = record.interface() | record.toolbox()
    for name, old in json.loads(file.read_text("utf-8"))["interface"].items():
        if name.endswith(INTERNAL):
            continue
        kept, added = now[name][: len(old)], now[name][len(old) :]
        by_name = {entry[0]: entry for entry in now[name]}
        for position, (parameter, kind, default) in enumerate(old):
            new = by_name[parameter] if "KEYWORD_ONLY" in kind or "VAR" in kind else kept[position]
            assert new[:2] == [parameter, kind], name
            for before, now_in in MOVED.items():  # a default may be a class that has moved
                default = default.replace(before, now_in)
            assert default in (new[2], "<class 'inspect._empty'>"), name
        assert all("_empty" not in default or "VAR" in kind for _, kind, default in added), name


def test_the_numbers_are_the_same(file, numbers):
    for name, old in json.loads(file.read_text("utf-8"))["numbers"].items():
        np.testing.assert_allclose(numbers[name], old, rtol=1e-9, atol=1e-12, err_msg=name)


def test_pickles_open_whole(file):
    objects, problems, *more = pickle.loads(file.with_suffix(".pickle").read_bytes())
    expected = json.loads(file.read_text("utf-8"))
    assert record.plain(objects) == expected["stored"]
    assert record.plain(more) == expected.get("more", [])
    result, runs = objects
    assert isinstance(result, vrlib.Result) and isinstance(runs[0], vrlib.Run)
    for run in runs:  # the stored methods and problems still run
        again = vrlib.solve(problems[1], run.method, max_iter=20)
        np.testing.assert_allclose(again.x, run.result.x, atol=1e-12)


@pytest.mark.parametrize("name", ["0.2.0", "0.2.0-cb779fa", "0.3.0"])
def test_stored_problems_and_estimators_still_work(name):
    _, _, *more = pickle.loads((record.HERE / f"version-{name}.pickle").read_bytes())
    for old, new in zip(more[2:5], record.more_problems(), strict=True):
        assert vrlib.solve(old).value == pytest.approx(vrlib.optimum(new).value, rel=1e-10)
    A, _ = record.data()
    for old, new in zip(more[6:8], record.fitted(), strict=True):
        np.testing.assert_allclose(old.predict(A), new.predict(A), atol=1e-5)
        assert old.get_params() == new.get_params()


def test_stored_weights_losses_and_runs_with_probabilities_still_work():
    *_, (problems, fits, runs) = pickle.loads((record.HERE / "version-0.3.0.pickle").read_bytes())
    expected = json.loads((record.HERE / "version-0.3.0.json").read_text("utf-8"))["numbers"]
    for problem in problems:
        for name, found in record.weighted_numbers(problem).items():
            np.testing.assert_allclose(found, expected[name], rtol=1e-9, atol=1e-12, err_msg=name)
    A, _ = record.data()
    for old, new in zip(fits, record.weighted_fits(), strict=True):
        np.testing.assert_allclose(old.predict(A), new.predict(A), atol=1e-5)
    for run in runs:
        again = vrlib.solve(problems[2], run.method, max_iter=20, probabilities="importance")
        np.testing.assert_allclose(again.x, run.result.x, atol=1e-12)


@pytest.mark.slow
def test_a_loss_written_for_version_0_2_runs_as_it_is_imported_and_its_pickle_opens():
    program = """if True:
        import pickle, old_huber, vrlib
        stored = pickle.load(open("old_huber.pickle", "rb"))
        print(old_huber.result.value, vrlib.solve(stored).value, stored.L)
    """
    options = {"cwd": record.HERE, "text": True, "timeout": 600}
    said = subprocess.check_output([sys.executable, "-c", program], **options)
    assert list(map(float, said.split())) == pytest.approx([157 / 24, 157 / 24, 2])


class Reader(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("vrlib.") or module == "vrlib.estimators", (module, name)
        return super().find_class(module, name)


class Offset(vrlib.LeastSquares):
    def __init__(self, offset):
        super().__init__([[1.0], [2.0]], [offset, offset], intercept=True)
        self.offset = offset


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_new_pickles_name_no_inner_module(protocol):
    objects = [*record.stored(), *record.more_stored(), *record.weighted_stored(), Offset(3)]
    others = [theory.Constants(1, 2, 3, 0.5, 0), vrlib.ConvergenceWarning("why")]
    assert repr(Reader(io.BytesIO(pickle.dumps(others, protocol))).load()) == repr(others)
    again = Reader(io.BytesIO(pickle.dumps(objects, protocol))).load()
    assert record.plain(again) == record.plain(objects) and again[-1].offset == 3


class Locked(vrlib.LeastSquares):
    """The usual way to leave an attribute out of a pickle."""

    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "lock"}

    def __setstate__(self, state):
        vars(self).update(state)


class Extending(vrlib.LeastSquares):
    def __setstate__(self, state):
        super().__setstate__(state)
        self.was_restored = True


def test_a_subclass_can_extend_setstate():
    again = copy.copy(Extending([[1.0], [2.0]], [1, 3]))
    assert again.was_restored and again.b.tolist() == [1, 3]


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_subclass_keeps_its_own_state(clone):
    problem = Locked([[1.0], [2.0]], [1, 3])
    vars(problem).update(lock=lambda: None, _b="the user's", L=100.0)
    again = clone(problem)
    assert (again._b, again.L, again.value([1])) == ("the user's", 100, problem.value([1]))


def test_functions_are_found_under_their_old_names():
    assert pickle.loads(b"cvrlib.experiments.sweeps\nsweep\n.") is vrlib.sweep


@pytest.mark.slow
def test_pickles_open_before_vrlib_is_imported(file):
    program = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))"
    command = [sys.executable, "-c", program, file.with_suffix(".pickle")]
    subprocess.run(command, cwd=record.HERE, check=True)  # where the user's own losses are


def test_an_old_pickle_of_a_subclass_with_its_own_setstate_still_has_its_data():
    state = dict(vars(vrlib.LeastSquares([[1.0], [2.0]], [1, 3])))
    state["parts"] = state.pop("linear_objective")  # as versions 0.2 and 0.3 named it
    old = Locked.__new__(Locked)
    old.__setstate__(state)
    assert vrlib.solve(old).x == pytest.approx([7 / 5]) and old.b.tolist() == [1, 3]


def test_a_stored_loss_of_the_paper_keeps_its_traits():
    _, problems, *_ = pickle.loads((record.HERE / "version-0.2.0.pickle").read_bytes())
    for old, new in zip(problems, record.problems(), strict=True):
        assert old.linear_objective.loss is new.linear_objective.loss


def test_a_method_can_be_stepped_by_hand_on_an_object_that_inherits_nothing():
    model, method = vrlib.LeastSquares([[1.0], [2.0]], [1, 3]), vrlib.SAPA(0.1)
    own = SimpleNamespace(n=2, d=1, component_gradient=model.component_gradient, prox=model.prox)
    found = []
    for problem in (model, own):
        state = method.initial_state(problem, [1.0])
        for i in (1, 0):
            method.advance(problem, state, i)
        found.append([(p, *new.x, *new.mean) for p, _, new in method.successors(problem, state)])
    assert found[0] == found[1]


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_taught_module_of_the_toolbox_is_the_same_under_its_old_name(old, new):
    assert import_module(old) is import_module(new) is attrgetter(old.partition(".")[2])(vrbook)
