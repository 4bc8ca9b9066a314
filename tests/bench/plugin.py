"""Times kot_plugin against POT's emd2, and checks that their costs agree.

Usage: plugin.py LIBRARY. Each time is the best of three. POT's leaves out its cost matrix;
kot_plugin's is the whole call. Fails if kot_plugin takes over twice as long at 2,000 points.
"""
import ctypes
import sys

import numpy as np
import ot

from library import best_time, fit


def problem(kind, n, d):
    rng = np.random.default_rng(1)
    m = n * 17 // 20 if kind == "weighted" else n
    x, y = rng.normal(size=(n, d)), rng.normal(size=(m, d))
    a = rng.random(n) if kind == "weighted" else np.ones(n)
    if kind in ("linear", "weighted"):
        y = y @ rng.normal(size=(d, d)) + 1
    elif kind == "clusters":
        y = 0.3 * y + 3 * rng.integers(0, 2, (m, d))
    elif kind == "tied":
        x, y = np.round(x), np.round(2 * y)
    return np.asfortranarray(x), a / a.sum(), np.asfortranarray(y), np.full(m, 1 / m)


def main():
    library = ctypes.CDLL(sys.argv[1])
    problems = [("linear", n, 3) for n in (100, 300, 1000)]
    problems += [(kind, 2000, 2) for kind in ("same law", "clusters", "tied", "weighted")]
    problems += [("linear", 2000, d) for d in (1, 2, 5, 10, 50)]
    print("| Problem | Points | d | kot_plugin (ms) | emd2 (ms) | Ratio |\n|---|---|---|---|---|---|")
    worst = 0
    for kind, n, d in problems:
        x, a, y, b = problem(kind, n, d)
        matrix = ot.dist(x, y) / 2
        ours, cost = best_time(lambda: fit(library, "kot_plugin", x, a, y, b).cost)
        theirs, expected = best_time(lambda: ot.emd2(a, b, matrix, numItermax=10**9))
        if not abs(cost / expected - 1) < 1e-10:
            sys.exit(f"{kind}, d = {d}: the cost is {cost}, and POT's is {expected}")
        print(f"| {kind} | {n} | {d} | {1e3 * ours:.1f} | {1e3 * theirs:.1f} | {ours / theirs:.2f} |")
        worst = max(worst, ours / theirs if n == 2000 else 0)
    if worst > 2:
        sys.exit(f"kot_plugin took {worst:.2f} times as long as emd2")


main()
