"""Bad input, limits and interrupts."""
import signal
import time

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import lowrank
from lowrank import InputError, UsageError

EYE = np.eye(4)
TASKS = {
    "complete": lowrank.complete, "maxcut": lowrank.maxcut, "nearcorr": lowrank.nearcorr, "spca": lowrank.spca,
    "symnmf": lowrank.symnmf, "locate": lowrank.locate, "unfold": lowrank.unfold, "inpaint": lowrank.inpaint,
    "separate": lowrank.separate,
    "solve": lambda x, **o: lowrank.solve(x, [x], [1], **o),
    "recover": lambda x, **o: lowrank.recover(x, [1, 2, 3, 4], rank_one=True, **o),
    "kernel": lambda x, **o: lowrank.kernel(x, [(0, 1, 1), (1, 2, 0)], **o),
    "metric": lambda x, **o: lowrank.metric(x, [0, 0, 1, 1], **o),
}
BAD = [None, 3, [], np.zeros((0, 0)), np.zeros((4, 0)), np.full((4, 4), np.nan), np.full((4, 4), np.inf), EYE * 1j,
       np.ones((2,) * 5), [["a", "b"], ["c", "d"]], [[1, 2], [3]], ([], [], []), {"a": 1}]
ODD = [np.ones((1, 1)), np.zeros((4, 4)), np.ones((4, 4)), EYE * 1e300, EYE * 1e-300, np.ones((4, 1)), np.ones((1, 4)),
       scipy.sparse.csr_matrix((4, 4)), scipy.sparse.eye(4), np.where(EYE, np.nan, 1),
       np.abs(np.arange(4) - np.arange(4)[:, None]) / 4]


@pytest.mark.parametrize("task", TASKS)
def test_bad_data_is_refused(task):
    for data in BAD:
        if task == "nearcorr" and getattr(data, "shape", None) == (4, 4) and np.isnan(data).all():
            continue  # the identity is the answer
        with pytest.raises((InputError, UsageError)):
            TASKS[task](data)
            print("accepted", data)


@pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("limit", [1e-9, 1])
def test_odd_data_is_refused_or_gets_a_finite_answer(task, limit):
    for data in ODD:
        try:
            found = TASKS[task](data, time_limit=limit)
        except (InputError, UsageError):
            continue
        for name, value in vars(found).items():
            if isinstance(value, np.ndarray) and value.dtype.kind == "f":
                assert np.isfinite(value).all(), (name, data)


@pytest.mark.parametrize("call, kind, message", [
    (lambda: lowrank.complete(EYE, rank=-1), UsageError, "rank is -1"),
    (lambda: lowrank.complete(EYE, rank=1.5), UsageError, "rank is 1.5; use a whole number"),
    (lambda: lowrank.complete(EYE, tol=np.nan), UsageError, "tol cannot be nan"),
    (lambda: lowrank.complete(EYE, loss="l3"), UsageError, "huber"),
    (lambda: lowrank.maxcut(EYE, method="als"), UsageError, "use one of auto, .*mixing"),
    (lambda: lowrank.complete(pd.DataFrame({"a": [1, 2], "b": [1j, 2]})), InputError, 'column "b"'),
    (lambda: lowrank.spca(pd.DataFrame({"a": [1, 2], "b": ["x", "y"]})), InputError, 'column "b"'),
    (lambda: lowrank.complete(pd.DataFrame(EYE, columns=list("abca"))), InputError, 'two columns are named "a"'),
    (lambda: lowrank.complete(EYE, types=["count"]), UsageError, "use a dict"),
    (lambda: lowrank.complete(EYE, types={7: "count"}), ValueError, '"7"'),
    (lambda: lowrank.complete(EYE, bounds={0: (np.inf, 0)}), UsageError, "bounds"),
    (lambda: lowrank.complete(([1, None], [1, 2], [3, 4])), InputError, r"rows\[1\] is missing"),
    (lambda: lowrank.complete(scipy.sparse.coo_matrix((10**6, 10**7)), fill=True), InputError, "memory"),
    (lambda: lowrank.complete((["a\0b"], [1], [3])), InputError, "zero byte"),
    (lambda: lowrank.kernel(EYE, [(0, 9, 1)]), InputError, 'no row is named "9"'),
    (lambda: lowrank.metric(EYE, [0, 1]), InputError, "labels must have 4 elements"),
    (lambda: lowrank.solve(EYE, [np.eye(3)], [1]), InputError, r"constraints\[0\] has size 3"),
    (lambda: lowrank.inpaint(EYE, np.eye(3)), InputError, "the mask is 3 by 3"),
    (lambda: lowrank.load("absent"), InputError, "absent"),
])
def test_an_error_says_what_is_wrong(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_messages_are_those_of_the_command(tmp_path, command):
    (tmp_path / "p.dat-s").write_text("1\n1\n2\n1\n0 1 1 x 1\n")
    with pytest.raises(InputError, match="p.dat-s:5") as error:
        lowrank.solve(tmp_path / "p.dat-s")
    assert str(error.value) in command("solve", tmp_path / "p.dat-s").stderr
    frame = pd.DataFrame([[0, -1, 2], [-1, 0, 2], [2, 2, 0]], list("abc"), list("abc"))
    frame.to_csv(tmp_path / "d.csv")
    with pytest.raises(InputError, match='"a" and "b"') as error:
        lowrank.locate(frame)
    assert str(error.value) in command("locate", tmp_path / "d.csv").stderr


def test_a_frame_of_triples_is_not_misread_in_silence(rng):
    with pytest.warns(lowrank.LowRankWarning, match="pass triples as a tuple"):
        lowrank.complete(pd.DataFrame(rng.integers(1, 6, (30, 3)), columns=["user", "film", "stars"]))


def test_a_limit_warns_at_the_callers_line_and_gives_the_best_so_far(planted):
    with pytest.warns(lowrank.LowRankWarning, match="stopped") as caught:
        fit = lowrank.complete(planted[1], max_iterations=2)
    assert fit.status == "stopped" and np.isfinite(fit.filled).all() and caught[-1].filename == __file__


def test_ctrl_c_interrupts_and_ends_the_work(python):
    child = python("""
import signal, threading, numpy as np, lowrank
signal.signal(signal.SIGINT, signal.default_int_handler)
graph = tuple(np.random.default_rng(0).integers(0, 500, (2, 3000)))
try:
    print("started", flush=True)
    lowrank.maxcut(graph, time=600, threads=1)
except KeyboardInterrupt:
    workers = [t for t in threading.enumerate() if t.name == "lowrank"]
    for t in workers:
        t.join()
    print("interrupted", lowrank.maxcut(([0, 1], [1, 2])).cut)
""")
    try:
        assert child.stdout.readline() == "started\n"
        time.sleep(1)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=20)[0] == "interrupted 2.0\n"
    finally:
        child.kill()


def test_a_fork_is_an_error_and_not_a_hang_and_only_numpy_is_needed(python):
    child = python("""
import os, sys, lowrank
lowrank.maxcut((["a"], ["b"]))
if os.fork() == 0:
    try:
        lowrank.maxcut(([0], [1]))
    except lowrank.LowRankError as error:
        print("spawn" in str(error), {"pandas", "scipy", "sklearn"} & set(sys.modules), flush=True)
    os._exit(0)
os.wait()
""")
    assert child.communicate(timeout=20)[0] == "True set()\n"
