"""Holds the C library and the Python package to what each release offered.

internal/testkit/released/doc.go explains the files of facts, and how to record a new release.
"""
import ctypes
import dataclasses
import inspect
import json
import os
import re
import types
from pathlib import Path

import numpy as np
import pytest
from released_tasks import Call, calls

import lowrank

ROOT = Path(__file__).parents[2]
RELEASES = ROOT / "internal/testkit/released/testdata"
ELEMENT_TYPES = {"float64": 1, "int32": 2, "uint8": 3}
JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "array", dict: "object",
              type(None): "null"}
CODES_WITH_AN_ANSWER = (0, 3, 4)


def recorded(file):
    return {fact for path in RELEASES.glob(f"*/{file}") for fact in path.read_text().splitlines()}


def hold(file, now):
    """Fails if a release's fact is not true now. With LOWRANK_RECORD it first writes a new release's file."""
    if release := os.environ.get("LOWRANK_RECORD"):
        (RELEASES / release).mkdir(exist_ok=True)
        with open(RELEASES / release / file, "x") as new:
            new.writelines(fact + "\n" for fact in sorted(now))
    assert recorded(file), f"no release has {file}"
    lost = sorted(recorded(file) - now)
    assert not lost, "these have gone or changed:\n" + "\n".join(lost)


def describe_function(name, function):
    """Yields the positional parameters as one fact and each keyword as another, so that keywords may be added."""
    positional, required = [], []
    for parameter in inspect.signature(function).parameters.values():
        spelled = str(parameter.replace(annotation=parameter.empty))
        if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD):
            yield f"{name} takes the keyword {spelled}"
        else:
            positional.append(spelled + (" /" if parameter.kind == parameter.POSITIONAL_ONLY else ""))
        if parameter.kind == parameter.KEYWORD_ONLY and parameter.default is parameter.empty:
            required.append(parameter.name)
    yield f"{name}({', '.join(positional + sorted(required))})"


def describe_class(name, cls, package):
    """Yields the public bases, fields and members, but none that come from another package."""
    yield f"class {name}"
    for base in cls.__mro__[1:-1]:
        if base.__module__ == "builtins" or getattr(package, base.__name__, None) is base:
            yield f"{name} is a {base.__name__}"
    if dataclasses.is_dataclass(cls):
        public = [field for field in dataclasses.fields(cls) if not field.name.startswith("_")]
        for place, field in enumerate(public):
            default = "" if field.default is dataclasses.MISSING else f" = {field.default!r}"
            yield f"{name}.{field.name} is field {place}: {field.type}{default}"
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] == package.__name__]
    for member in {member for base in own for member in vars(base)}:
        value = inspect.getattr_static(cls, member)
        is_constructor = member == "__init__" and not dataclasses.is_dataclass(cls)
        if member.startswith("_") and not is_constructor and member not in ("__len__", "__call__", "__getitem__"):
            continue
        if inspect.isroutine(getattr(cls, member)):
            yield from describe_function(f"{name}.{member}", getattr(cls, member))
        elif hasattr(value, "__get__"):
            yield f"{name}.{member} is a property"


def describe_package(package, names):
    facts = {f"__all__ has {name}" for name in package.__all__}
    for name in names:
        value = getattr(package, name)
        facts.update(describe_class(name, value, package) if inspect.isclass(value) else describe_function(name, value))
    return facts


def test_python_signatures_stay():
    hold("python.txt", describe_package(lowrank, [*lowrank.__all__, "LowRankImputer"]))


SAMPLE = """
from dataclasses import dataclass
__all__ = ["Fault", "Fit", "solve"]
class Fault(ValueError): pass
@dataclass
class Fit:
    rank: int
    noise: float = 0.0
    @property
    def status(self): pass
    def predict(self, row, col): pass
def solve(data, rank=None, *, seed=0): pass
"""


@pytest.mark.parametrize("old, new, breaks", [
    (', "solve"', "", True),
    ("(data,", "(table,", True),
    ("rank=None, *", "*, rank=None", True),
    ("seed=0", "seed=1", True),
    ("seed=0", "seed=0, loss", True),
    ("row, col", "col, row", True),
    ("(ValueError)", "(Exception)", True),
    ("rank: int", "width: int", True),
    ("rank: int", "rank: str", True),
    ("= 0.0", "= 1.0", True),
    ("@property", "", True),
    ("seed=0", "loss='auto', seed=0", False),
    ("= 0.0", "= 0.0\n    reason: str = ''", False),
])
def test_breaking_edits_to_python_are_noticed(old, new, breaks):
    def describe(source):
        package = types.ModuleType("sample")
        exec(source, vars(package))
        return describe_package(package, package.__all__)

    assert bool(describe(SAMPLE) - describe(SAMPLE.replace(old, new))) == breaks


def test_c_symbols_stay(library):
    declared = re.findall(r"\b(lowrank_\w+)\(", (ROOT / "cmd/liblowrank/lowrank.h").read_text())
    loaded = ctypes.CDLL(str(library))
    hold("c-symbols.txt", {name for name in declared if hasattr(loaded, name)})


class Job:
    """One call of the C library, made without the Python package."""

    def __init__(self, library, call, model=None):
        self.call = call
        self.library = ctypes.CDLL(str(library))
        self.library.lowrank_new.restype = ctypes.c_uint64
        self.handle = ctypes.c_uint64(self.library.lowrank_new(model.handle if model else ctypes.c_uint64(0)))
        for name, array in call.inputs.items():
            shape = (ctypes.c_int64 * array.ndim)(*array.shape)
            kind = ELEMENT_TYPES[array.dtype.name]
            assert self.library.lowrank_set(self.handle, name.encode(), kind, array.ndim, shape, array.tobytes()) == 0
        task = call.label.split()[0]
        self.code = self.library.lowrank_run(self.handle, task.encode(), json.dumps(call.options).encode())

    def text(self, function):
        buffer = ctypes.create_string_buffer(1 << 16)
        function(self.handle, buffer, ctypes.c_size_t(len(buffer)))
        return buffer.value.decode()

    def outputs(self):
        """Yields the name, type and dimensions of each output that a release had or that the library lists."""
        self.library.lowrank_shape(self.handle, b"?", None, None, None)
        listed = self.text(self.library.lowrank_error).rpartition(": ")[2].split(", ")
        for name in {*listed, *re.findall(r"gives (\S+)", "\n".join(recorded("c-tasks.txt")))}:
            kind, ndim = ctypes.c_int(), ctypes.c_int()
            code = self.library.lowrank_shape(self.handle, name.encode(), ctypes.byref(kind), ctypes.byref(ndim), None)
            if code == 0:
                yield name, list(ELEMENT_TYPES)[kind.value - 1], ndim.value

    def facts(self):
        """Yields what the call shows. A task refuses options and inputs that it does not know."""
        label = self.call.label
        yield f"{label}: returns {self.code}"
        if self.code not in CODES_WITH_AN_ANSWER:
            print(f"{label}: {self.text(self.library.lowrank_error)}")
            return
        for name in self.call.options:
            yield f"{label}: takes the option {name}"
        for name, array in self.call.inputs.items():
            yield f"{label}: takes the input {name} as {array.ndim}-D {array.dtype.name}"
        for name, kind, ndim in self.outputs():
            yield f"{label}: gives {name} as {ndim}-D {kind}"
        for key, value in json.loads(self.text(self.library.lowrank_summary)).items():
            yield f"{label}: the key {key} is {JSON_TYPES[type(value)]}"
            if isinstance(value, list) and key != "warnings":
                yield from (f"{label}: the key {key}[] is {JSON_TYPES[type(element)]}" for element in value)


def test_c_tasks_and_their_summaries_stay(library, tmp_path):
    jobs = {}
    for call in calls(tmp_path):
        jobs[call.label] = Job(library, call, jobs.get(call.model))
    facts = {fact for job in jobs.values() for fact in job.facts()}
    for job in jobs.values():
        job.library.lowrank_free(job.handle)
    hold("c-tasks.txt", facts)


@pytest.mark.parametrize("inputs, options", [({"graph": np.eye(2)}, {"unknown": 1}), ({"unknown": np.eye(2)}, {})])
def test_a_name_that_a_c_task_does_not_know_is_noticed(library, inputs, options):
    job = Job(library, Call("maxcut", {"graph": 1 - np.eye(2)} | inputs, options))
    assert list(job.facts()) == ["maxcut: returns 2"]
