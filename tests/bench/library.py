"""Calls the shared library's estimators, with default options, for the benchmarks against POT."""
import ctypes
import sys
import time
from ctypes import c_double, c_int, c_size_t, c_void_p


class Sample(ctypes.Structure):
    _fields_ = [("points", c_void_p), ("rows", c_size_t), ("cols", c_size_t),
                ("weights", c_void_p), ("length", c_size_t)]


class FitStart(ctypes.Structure):
    _fields_ = [("format_version", c_int), ("estimator", c_int), ("cost", c_double),
                ("w2", c_double), ("gamma", c_void_p), ("gamma_length", c_size_t),
                ("converged", c_int), ("status", c_int), ("iterations", c_int),
                ("residual", c_double), ("gap", c_double), ("infeasibility", c_double)]


def fit(library, estimator, x, a, y, b):
    """The first members of a converged fit. The points are in Fortran's order."""
    samples = [Sample(p.ctypes.data, *p.shape, w.ctypes.data, len(w)) for p, w in [(x, a), (y, b)]]
    whole = ctypes.POINTER(FitStart)()
    if getattr(library, estimator)(*samples, None, None, ctypes.byref(whole), None) != 0:
        sys.exit(f"{estimator} failed")
    start = FitStart.from_buffer_copy(whole.contents)
    library.kot_fit_free(whole)
    if not start.converged:
        sys.exit(f"{estimator} did not converge")
    return start


def best_time(job, repeats=3):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        value = job()
        times.append(time.perf_counter() - started)
    return min(times), value
