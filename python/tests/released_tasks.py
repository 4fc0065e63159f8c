"""Calls of the C library that together use every option and input, and reach every output, summary key and code.

The releases' facts name the labels, so add calls and change none. test_released.py runs them.
"""
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Call(NamedTuple):
    label: str  # Its first word is the task.
    inputs: dict[str, np.ndarray]
    options: dict[str, Any]
    model: str | None = None  # This is the label of the earlier call whose model is shared.


def places(*numbers):
    return np.array(numbers, np.int32)


def names(prefix, count):
    return np.frombuffer("".join(f"{prefix}{k}\0" for k in range(count)).encode(), np.uint8)


def listed(name, table):
    """Returns a table in the form of a list of its entries."""
    row, col = np.nonzero(~np.isnan(table))
    return {name: table[row, col], f"{name}.row": places(*row), f"{name}.col": places(*col),
            f"{name}.shape": places(*table.shape)}


def solver(method="auto", **options):
    """Returns the options that every solving task takes, and some more."""
    common = {"seed": 1, "threads": 1, "time_limit": 600, "max_iterations": 10_000, "tol": 1e-3}
    return common | {"method": method} | options


def fitting_calls(rng, folder):
    whole = rng.normal(size=(30, 2)) @ rng.normal(size=(2, 20)) + 0.01 * rng.normal(size=(30, 20))
    gaps = np.where(rng.random(whole.shape) < 0.3, np.nan, whole)
    named = {"row_names": names("r", 30), "col_names": names("c", 20)}
    path = str(folder / "saved.model")
    yield Call("complete", {"data": gaps} | named, solver(
        rank=2, loss="auto", psd=False, offsets=True, range=[-20, 20], fill=True, replace_outliers=True))
    yield Call("complete list", listed("data", gaps), {"range": "none"})
    yield Call("complete certified", {"data": gaps}, solver("hybrid", loss="square") | {"lambda": 20})
    yield Call("complete stopped", {"data": gaps}, {"max_iterations": 1})
    yield Call("complete bad input", {"data": np.full((3, 3), np.inf)}, {})
    yield Call("complete bad option", {"data": gaps}, {"rnak": 2})
    yield Call("predict", {"row": places(0, -1), "col": places(1, 2)}, {}, "complete")
    yield Call("top", {"row": places(0, 1)}, {"top": 2}, "complete")
    new = {"data": gaps[:2], "row_names": names("new", 2), "col_names": named["col_names"]}
    yield Call("fold_in", new, {"fill": True}, "complete")
    yield Call("save bytes", {}, {}, "complete")
    yield Call("save path", {}, {"path": path}, "complete")
    yield Call("load path", {}, {"path": path})
    yield Call("load bytes", {"model": np.fromfile(path, np.uint8)}, {})
    yield Call("separate", {"data": whole}, solver(rank=2, loss="auto"))

    a = rng.normal(size=(60, 12))
    measured = {"values": a @ whole[:4, :3].ravel()}
    yield Call("recover", {"measurements": a} | measured, solver(
        shape=[4, 3], rank=2, loss="auto", by_columns=False, rank_one=False, psd=False, fill=True))
    yield Call("recover certified", listed("measurements", a) | measured,
               solver("hybrid", shape=[4, 3], loss="square") | {"lambda": 5})

    picture = np.add.outer(np.arange(20.0), np.arange(20.0)) / 40
    mask = (rng.random(picture.shape) < 0.1).astype(np.uint8)
    yield Call("inpaint", {"picture": picture, "mask": mask}, solver(loss="auto", impulses=True))


def conic_calls(folder):
    def program(*values):
        """Maximises 2 X[0, 1] with the diagonal of X fixed, and a third variable in a diagonal block."""
        return {"blocks": places(2, -1), "values": np.array(values), "terms": np.ones(4),
                "terms.matrix": places(0, 1, 2, 3), "terms.block": places(0, 0, 0, 1),
                "terms.row": places(0, 0, 1, 0), "terms.col": places(1, 0, 1, 0), "relations": places(0, 0, 1)}

    (folder / "small.dat-s").write_text("2\n1\n2\n1 1\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n")
    yield Call("solve", program(1.0, 1.0, 1.0), solver(rank=2, whole=False, fill=True))
    yield Call("solve path", {}, {"path": str(folder / "small.dat-s")})
    yield Call("solve infeasible", program(1.0, 1.0, -1.0), {})
    yield Call("solve soft", program(1.0, 1.0, -1.0), {"loss": "l1", "penalty": 10})

    ring = np.roll(np.eye(5), 1, axis=1)
    (folder / "graph.txt").write_text("a b\nb c\nc a\n")
    yield Call("maxcut", {"graph": ring}, solver(edges=True, time=0.01, bound_only=False))
    yield Call("maxcut qubo", listed("graph", ring), {"qubo": True, "maximise": True})
    yield Call("maxcut path", {}, {"path": str(folder / "graph.txt")})


def square_calls(rng):
    invalid = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
    yield Call("nearcorr", {"data": invalid, "weights": np.ones((3, 3)), "row_names": names("r", 3)},
               solver(loss="square", fill=True))
    yield Call("nearcorr rank", listed("data", invalid) | listed("weights", np.ones((3, 3))), {"rank": 2})

    factor = np.repeat(np.eye(2), 10, axis=0) + 0.1 * rng.random((20, 2))
    yield Call("symnmf", {"data": factor @ factor.T, "row_names": names("r", 20)},
               solver(rank=2, loss="auto", unlisted="missing"))

    points = rng.random((20, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    anchors = {"anchors": places(0, 1, 2, 3), "places": points[:4]}
    yield Call("locate", {"data": distances, "row_names": names("r", 20)} | anchors, solver(dim=2, loss="auto"))


def feature_calls(rng):
    classes = places(*np.arange(40) % 2)
    data = {"data": rng.normal(size=(40, 4)) + np.outer(classes, [4, 0, 0, 0])}
    named = data | {"row_names": names("r", 40)}
    labels = {"labels": classes, "label_names": names("class", 2)}
    row = places(*np.repeat(np.arange(40), 4))
    col = places(*(row + np.tile([1, 2, 3, 4], 40)) % 40)
    links = {"links": (classes[row] == classes[col]).astype(float), "links.row": row, "links.col": col}
    pairs = {"pairs.row": row, "pairs.col": col}
    yield Call("spca", data | {"col_names": names("c", 4)},
               solver(components=2, nonzeros=[2, 1], loss="auto", covariance=False, standardise=True))
    yield Call("spca sparsity", data, {"components": 1, "sparsity": 0.5})
    yield Call("spca penalty", data, solver("hybrid", components=1, penalty=0.5))
    yield Call("kernel", named | links | pairs, solver(rank=2, neighbours=5, raw=True))
    yield Call("kernel loss", data | links, {"loss": "square", "gamma": 1, "lambda": 0.1})
    yield Call("unfold", named | labels, solver(dim=2, rank=3, neighbours=5, loss="auto"))
    yield Call("unfold pairs", data | pairs, {})
    yield Call("metric labels", named | labels, solver(rank=2, loss="auto", held_out=True))
    yield Call("metric links", data | links, {})
    yield Call("apply", data | {"map": np.eye(4)}, {})


def calls(folder: Path):
    """Yields the calls in order. Each must be run before the next is asked for, since some read earlier files."""
    rng = np.random.RandomState(1)  # Unlike default_rng, this gives the same numbers in every version of NumPy.
    yield from fitting_calls(rng, folder)
    yield from conic_calls(folder)
    yield from square_calls(rng)
    yield from feature_calls(rng)
