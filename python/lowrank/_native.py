"""The C library, through ctypes."""
from __future__ import annotations

import ctypes
import functools
import json
import os
import sys
import threading
import warnings
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, LowRankError, LowRankWarning, UsageError

Array = NDArray[Any]
Inputs = dict[str, Array]

_ABI = 1
_MAX_DIMS = 4
_STOPPED = 3
_ERRORS = {1: InputError, 2: UsageError, 5: LowRankError}
_DTYPES: dict[int, np.dtype[Any]] = {1: np.dtype(np.float64), 2: np.dtype(np.int32), 3: np.dtype(np.uint8)}
_TYPES = {dtype: code for code, dtype in _DTYPES.items()}
_HUGE_PAGE = 2 << 20
_POLL_SECONDS = 0.05  # a signal that lands on another thread does not wake the main one


@functools.cache
def _load() -> tuple[ctypes.CDLL, int]:
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    path = os.environ.get("LOWRANK_LIBRARY") or str(Path(__file__).with_name("liblowrank" + suffix))
    try:
        lib = ctypes.CDLL(path)
    except OSError as error:
        raise LowRankError(f"{error}; install the package with pip, or name the library in LOWRANK_LIBRARY") from None
    if lib.lowrank_abi() != _ABI:
        raise LowRankError(f"{path} has ABI {lib.lowrank_abi()}, but this package needs {_ABI}")
    job, text, pointer, number, size = ctypes.c_uint64, ctypes.c_char_p, ctypes.c_void_p, ctypes.c_int, ctypes.c_size_t
    signatures: dict[str, list[Any]] = {
        "new": [job, job],
        "set": [number, job, text, number, number, pointer, pointer],
        "run": [number, job, text, text],
        "cancel": [number, job],
        "shape": [number, job, text, pointer, pointer, pointer],
        "get": [number, job, text, number, ctypes.c_int64, pointer],
        "summary": [size, job, pointer, size],
        "error": [size, job, pointer, size],
        "free": [None, job],
    }
    for name, (result, *arguments) in signatures.items():
        function = getattr(lib, "lowrank_" + name)
        function.restype, function.argtypes = result, arguments
    return lib, os.getpid()


def _library() -> ctypes.CDLL:
    lib, owner = _load()
    if owner != os.getpid():  # the child has none of the library's threads, and would hang
        raise LowRankError('lowrank cannot run after a fork; start workers with multiprocessing.get_context("spawn")')
    return lib


def _free(handle: int) -> None:
    lib, owner = _load()
    if owner == os.getpid():
        lib.lowrank_free(handle)


def _plain(value: object) -> object:
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    raise TypeError


def _encode(options: Mapping[str, object]) -> bytes:
    fields = []
    for name, value in options.items():
        try:
            fields.append(f"{json.dumps(name)}: {json.dumps(value, allow_nan=False, default=_plain)}")
        except (TypeError, ValueError):
            raise UsageError(f"{name} cannot be {value!r}") from None
    return ("{" + ", ".join(fields) + "}").encode()


def options_of(arguments: Mapping[str, object], *inputs: str) -> dict[str, object]:
    """Returns a function's arguments, but for its inputs, as options. lambda_ becomes lambda."""
    return {name.rstrip("_"): value for name, value in arguments.items() if name not in inputs}


def file_name(path: str | os.PathLike[str]) -> str:
    if not os.fspath(path):
        raise InputError("the name of the file is empty")
    return os.fspath(path)


def warn(message: str) -> None:
    """Warns at the line that called into the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, LowRankWarning, stacklevel=level)


def empty(size: int, dtype: type) -> Array:
    """Returns a vector to write to. A long one starts at a huge page, as faults on small ones cost more than a copy."""
    length = size * np.dtype(dtype).itemsize
    if length < _HUGE_PAGE // 2:
        return np.empty(size, dtype)
    room = np.empty(length + 2 * _HUGE_PAGE, np.uint8)  # NumPy asks for huge pages from this size
    return room[-room.ctypes.data % _HUGE_PAGE:][:length].view(dtype)


def pack(words: list[str]) -> Array:
    """Returns strings as the library takes them."""
    ended = "\0".join([*words, ""])
    if ended.count("\0") > len(words):
        word = next(word for word in words if "\0" in word)
        raise InputError(f"the text {word!r} holds a zero byte; remove it")
    return np.frombuffer(ended.encode(errors="surrogateescape"), np.uint8)


class Job:
    """A task that has run: its summary, its outputs, and perhaps a model."""

    def __init__(self, task: str, inputs: Inputs, options: Mapping[str, object], model: Job | None = None) -> None:
        self._handle: int = _library().lowrank_new(model._handle if model else 0)
        free = weakref.finalize(self, _free, self._handle)
        try:
            for name, array in inputs.items():
                self._set(name, array)
            code = self._check(self._run(task.encode(), _encode(options)))
        except BaseException:
            free()  # a traceback may keep this object for long
            raise
        self.summary: dict[str, Any] = json.loads(self._text(_library().lowrank_summary))
        for message in self.summary["warnings"]:
            warn(message)
        if code == _STOPPED:
            warn("stopped before converging; this is the best answer so far")

    def _set(self, name: str, array: Array) -> None:
        array = np.asarray(array, order="C")
        shape = (ctypes.c_int64 * array.ndim)(*array.shape)
        self._check(_library().lowrank_set(
            self._handle, name.encode(), _TYPES[array.dtype], array.ndim, shape, array.ctypes.data))

    def _run(self, task: bytes, options: bytes) -> int:
        """Runs on another thread, since Python handles a signal only between its own steps."""
        lib, handle, done = _library(), self._handle, threading.Event()
        codes: list[int] = []

        def work() -> None:
            codes.append(lib.lowrank_run(handle, task, options))
            done.set()

        threading.Thread(target=work, name="lowrank", daemon=True).start()
        while not done.wait(_POLL_SECONDS):  # on KeyboardInterrupt the job is freed, which cancels it
            pass
        return codes[0]

    def _text(self, function: Any) -> str:
        buffer = ctypes.create_string_buffer(function(self._handle, None, 0) + 1)
        function(self._handle, buffer, len(buffer))
        return buffer.value.decode(errors="replace")

    def _check(self, code: int) -> int:
        if code in _ERRORS:
            raise _ERRORS[code](self._text(_library().lowrank_error))
        return code

    def __contains__(self, name: str) -> bool:
        return not _library().lowrank_shape(self._handle, name.encode(), None, None, None)

    def __getitem__(self, name: str) -> Array:
        lib, kind, ndim, shape = _library(), ctypes.c_int(), ctypes.c_int(), (ctypes.c_int64 * _MAX_DIMS)()
        self._check(lib.lowrank_shape(self._handle, name.encode(), ctypes.byref(kind), ctypes.byref(ndim), shape))
        array = np.empty(shape[:ndim.value], _DTYPES[kind.value])
        self._check(lib.lowrank_get(self._handle, name.encode(), kind, array.size, array.ctypes.data))
        return array

    def get(self, name: str) -> Array | None:
        return self[name] if name in self else None

    def words(self, name: str) -> list[str]:
        return self[name].tobytes().decode(errors="surrogateescape").split("\0")[:-1]
