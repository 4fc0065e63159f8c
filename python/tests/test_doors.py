"""The command, the C library and Python give the same summary for the same problem."""
import json
import struct
import zlib

import numpy as np
import pytest

import lowrank
from lowrank._native import Job

pytestmark = pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")


def png(samples):
    """Returns a grey PNG of whole levels."""
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    height, width = samples.shape
    lines = b"".join(b"\0" + bytes(line) for line in samples.astype(np.uint8))
    header = struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(lines)) + chunk(b"IEND", b"")


class Problems:
    """Each method returns a job's command line, its call in C, and its call in Python."""

    def __init__(self, folder, root, rng):
        self.folder, self.root, self.rng = folder, root, rng
        self.classes = np.arange(40) % 2
        self.features = rng.normal(size=(40, 4)) + np.outer(self.classes, [4, 0, 0, 0])
        self.row = np.repeat(np.arange(40, dtype=np.int32), 3)
        self.col = (self.row + np.tile(np.arange(1, 4, dtype=np.int32), 40)) % 40
        self.link = (self.classes[self.row] == self.classes[self.col]).astype(float)

    def saved(self, name, array):
        np.save(self.folder / name, array)
        return self.folder / f"{name}.npy"

    def of_table(self, job, table):
        return [job, self.saved(job, table)], (job, {"data": table}, {}), lambda: getattr(lowrank, job)(table)

    def complete(self):
        table = self.rng.normal(size=(30, 2)) @ self.rng.normal(size=(2, 20))
        return self.of_table("complete", np.where(self.rng.random(table.shape) < 0.3, np.nan, table))

    def recommend(self):
        return self.of_table("recommend", (self.rng.random((30, 20)) < 0.3).astype(float))

    def separate(self):
        return self.of_table("separate", np.outer(np.arange(1.0, 31), self.rng.random(20)))

    def separate_clip(self):
        clip = self.rng.integers(100, 104, size=(12, 8, 9))
        (self.folder / "clip").mkdir()
        for n, frame in enumerate(clip):
            (self.folder / "clip" / f"{n:02}.png").write_bytes(png(frame))
        clip = clip / 255
        return ["separate", self.folder / "clip"], ("separate", {"data": clip}, {}), lambda: lowrank.separate(clip)

    def spca(self):
        return self.of_table("spca", self.features)

    def unfold(self):
        return self.of_table("unfold", self.features)

    def nearcorr(self):
        return self.of_table("nearcorr", np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))

    def symnmf(self):
        factor = np.repeat(np.eye(2), 10, axis=0) + 0.1 * self.rng.random((20, 2))
        return self.of_table("symnmf", factor @ factor.T)

    def locate(self):
        points = self.rng.random((20, 2))
        return self.of_table("locate", np.linalg.norm(points[:, None] - points, axis=2))

    def linked(self):
        path = self.folder / "links.csv"
        np.savetxt(path, np.column_stack([self.row + 1, self.col + 1, self.link]), fmt="%d", delimiter=",")
        inputs = {"data": self.features, "links": self.link, "links.row": self.row, "links.col": self.col}
        return self.saved("features", self.features), path, inputs, (self.row, self.col, self.link)

    def kernel(self):
        features, path, inputs, links = self.linked()
        return ["kernel", features, path], ("kernel", inputs, {}), lambda: lowrank.kernel(self.features, links)

    def metric(self):
        features, path, inputs, links = self.linked()
        return (["metric", features, "--links", path], ("metric", inputs, {}),
                lambda: lowrank.metric(self.features, links=links))

    def recover(self):
        a = self.rng.normal(size=(60, 12))
        b = a @ np.outer([1.0, 2, 3, 4], [1, -1, 2]).ravel()
        return (["recover", self.saved("a", a), self.saved("b", b), "--shape", "4x3"],
                ("recover", {"measurements": a, "values": b}, {"shape": [4, 3]}),
                lambda: lowrank.recover(a, b, shape=(4, 3)))

    def inpaint(self):
        picture = np.add.outer(np.arange(20.0), np.arange(20.0))
        path = self.folder / "picture.png"
        path.write_bytes(png(picture))
        return ["inpaint", path], ("inpaint", {"picture": picture}, {}), lambda: lowrank.inpaint(picture)

    def solve(self):
        path = self.root / "examples" / "pentagon.dat-s"
        return ["solve", path], ("solve", {}, {"path": path}), lambda: lowrank.solve(path)

    def solve_soft(self):
        path = self.root / "examples" / "pentagon.dat-s"
        return (["solve", path, "--loss", "l1"], ("solve", {}, {"path": path, "loss": "l1"}),
                lambda: lowrank.solve(path, loss="l1"))

    def maxcut(self):
        path = self.folder / "graph.txt"
        path.write_text("a b\nb c\nc a\n")
        return ["maxcut", path], ("maxcut", {}, {"path": path}), lambda: lowrank.maxcut(path)


JOBS = ["complete", "recommend", "recover", "solve", "solve_soft", "maxcut", "kernel", "unfold", "metric", "spca",
        "symnmf", "locate", "nearcorr", "inpaint", "separate", "separate_clip"]


def summary_of(command, *args):
    run = command(*args, "--json")
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("job", JOBS)
def test_the_three_doors_give_the_same_keys(job, command, tmp_path, root, rng):
    line, c_call, python_call = getattr(Problems(tmp_path, root, rng), job)()
    from_command, from_c, from_python = summary_of(command, *line), Job(*c_call).summary, python_call().summary
    assert sorted(from_command) == sorted(from_c) == sorted(from_python)
    for key in ("status", "method", "rank"):
        assert from_command[key] == from_c[key] == from_python[key]


def test_every_solver_is_compared(command):
    takes_report = [name for name in lowrank.__all__ if "--report" in command(name, "--help").stdout]
    assert set(takes_report) == {job.split("_")[0] for job in JOBS}


def test_the_jobs_that_use_a_model_or_a_map_give_the_same_keys(command, tmp_path, root, rng):
    problems = Problems(tmp_path, root, rng)
    model, pairs, out = tmp_path / "m.model", tmp_path / "pairs.csv", tmp_path / "out.csv"
    summary_of(command, *problems.complete()[0], "--model", model)
    pairs.write_text("1,1\n")
    first = np.zeros(1, np.int32)
    predicted = Job("predict", {"row": first, "col": first}, {}, Job("load", {}, {"path": model}))
    assert sorted(summary_of(command, "predict", model, pairs, "-o", out)) == sorted(predicted.summary)

    line = problems.metric()[0]
    summary_of(command, *line, "-o", tmp_path / "map.csv")
    applied = Job("apply", {"data": problems.features, "map": np.eye(4)}, {})
    assert sorted(summary_of(command, *line[:2], "--apply", tmp_path / "map.csv", "-o", out)) == sorted(applied.summary)
