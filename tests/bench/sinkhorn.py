"""Times kot_entropic against POT's Sinkhorn at equal accuracy, and checks that their costs agree.

Usage: sinkhorn.py LIBRARY [POINTS]. Both start from the points and end with the cost, at
epsilon = 0.05 mean(C), and may use every core. POT runs its fastest method, the plain one, until the
errors of its marginals add up to about kot_entropic's tolerance. Each time is the best of two.
Fails unless kot_entropic is at least five times as fast, as a geometric mean.
"""
import ctypes
import sys

import numpy as np
import ot

from library import best_time, fit

TOLERANCE = 1e-8


def sample(rng, kind, n, d):
    if kind == "Gaussian":
        points = rng.normal(size=(n, d)) @ rng.normal(size=(d, d))
    else:
        shares = rng.random(6) + 0.3
        centres = rng.normal(size=(6, d))[rng.choice(6, n, p=shares / shares.sum())]
        points = centres + 0.5 * rng.normal(size=(n, d))
    weights = rng.exponential(size=n) if kind == "weighted" else np.ones(n)
    return np.asfortranarray(points), weights / weights.sum()


def pot_plan(x, a, y, b):
    """POT stops on the Euclidean norm of the error, which is about its sum times that of b."""
    matrix = ot.dist(x, y)
    plan = ot.sinkhorn(a, b, matrix, 0.05 * (a @ matrix @ b), numItermax=10**5,
                       stopThr=TOLERANCE * np.linalg.norm(b))
    return plan, np.vdot(plan, matrix) / 2


def main():
    library = ctypes.CDLL(sys.argv[1])
    n = int(sys.argv[2]) if len(sys.argv) > 2 else 5000
    problems = [("clusters", d) for d in (2, 5, 50)] + [("weighted", 5), ("Gaussian", 5)]
    print("| Problem | d | kot_entropic (s) | POT (s) | Speed-up | Error | POT's error |")
    print("|---|---|---|---|---|---|---|")
    rng = np.random.default_rng(1)
    speed_ups = []
    for kind, d in problems:
        (x, a), (y, b) = sample(rng, kind, n, d), sample(rng, kind, n, d)
        ours, result = best_time(lambda: fit(library, "kot_entropic", x, a, y, b), 2)
        theirs, (plan, cost) = best_time(lambda: pot_plan(x, a, y, b), 2)
        error = np.abs(plan.sum(0) - b).sum() + np.abs(plan.sum(1) - a).sum()
        if not abs(result.cost / cost - 1) < 100 * TOLERANCE:
            sys.exit(f"{kind}, d = {d}: the cost is {result.cost}, and POT's is {cost}")
        speed_ups.append(theirs / ours)
        print(f"| {kind} | {d} | {ours:.3f} | {theirs:.2f} | {theirs / ours:.1f} "
              f"| {result.infeasibility:.0e} | {error:.0e} |")
    mean = np.exp(np.mean(np.log(speed_ups)))
    print(f"\nAt {n} points kot_entropic is {mean:.1f} times as fast, and at least {min(speed_ups):.1f}.")
    if mean < 5:
        sys.exit("That is under five times")


main()
