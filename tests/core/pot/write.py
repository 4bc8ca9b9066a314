"""Writes POT's answers for the baselines' tests. From the top folder, with Debian's python3-pot:

    /usr/bin/python3 tests/core/pot/write.py

NAME-plugin.csv has a row for each row of x with weight: the cost, the row, and its barycentric image.
NAME-RULE.csv has a row for each query point: epsilon, the cost, u, then the forward and inverse maps.
NAME-loose.csv and NAME-tight.csv have a row for each row of x with weight: the balance, the cost, the
row, its image, its share of the unbalanced plan, and its growth.
NAME-barycentre.csv has a row for each point of a barycentre: the mean cost, then the point.
"""
import os

import numpy as np
import ot
from scipy.special import logsumexp, softmax


def read(case, name):
    return np.loadtxt(f"tests/cases/{case}/{name}.csv", delimiter=",", ndmin=2)


def weights(case, side, rows):
    given = os.path.exists(f"tests/cases/{case}/{side}_weights.csv")
    values = read(case, side + "_weights")[:, 0] if given else np.ones(rows)
    return values / values.sum()


def write(case, name, numbers, *blocks):
    table = np.column_stack([np.tile(numbers, (len(blocks[0]), 1)), *blocks])
    np.savetxt(f"tests/core/pot/{case}-{name}.csv", table, fmt="%.13g", delimiter=",")


for case in ["narrow-1d", "wide-2d", "weighted-matern-3d", "wide-5d"]:
    x, y, query = (read(case, name) for name in ["x", "y", "query"])
    a, b = weights(case, "x", len(x)), weights(case, "y", len(y))
    x, a, y, b = x[a > 0], a[a > 0], y[b > 0], b[b > 0]
    cost = ot.dist(x, y)
    plan = ot.emd(a, b, cost)
    write(case, "plugin", [(plan * cost).sum() / 2], x, plan @ y / a[:, None])
    mean = a @ cost @ b
    deviation = np.sqrt(a @ (cost - mean) ** 2 @ b)
    for rule, epsilon in {"mean": 0.05 * mean, "sd": 0.05 * deviation, "small": 5e-3 * mean}.items():
        plan, log = ot.sinkhorn(a, b, cost, epsilon, method="sinkhorn_log", numItermax=10**5,
                                stopThr=1e-11, log=True)
        assert log["err"][-1] < 1e-11
        forward = log["log_v"] - ot.dist(query, y) / epsilon
        inverse = log["log_u"] - ot.dist(query, x) / epsilon
        write(case, rule, [epsilon, (plan * cost).sum() / 2],
              -epsilon / 2 * logsumexp(forward, axis=1),
              softmax(forward, axis=1) @ y, softmax(inverse, axis=1) @ x)

# POT penalises the plan's entropy, and kernelot its divergence from a b': the two differ by a cost.
case = "weighted-matern-3d"
x, y = read(case, "x"), read(case, "y")
a, b = weights(case, "x", len(x)), weights(case, "y", len(y))
x, a, y, b = x[a > 0], a[a > 0], y[b > 0], b[b > 0]
cost = ot.dist(x, y)
epsilon = 0.05 * a @ cost @ b
for name, balance in {"loose": 0.6, "tight": 0.999}.items():
    plan = ot.unbalanced.sinkhorn_unbalanced(
        a, b, cost - epsilon * np.log(np.outer(a, b)), epsilon, epsilon * balance / (1 - balance),
        numItermax=10**6, stopThr=1e-13)
    kept = plan.sum(axis=1)
    write(case, name, [balance, (plan * cost).sum() / plan.sum() / 2], x,
          plan @ y / kept[:, None], kept / kept.sum(), plan @ (b / plan.sum(axis=0)) / a)

samples = [read("wide-2d", "x"), read("wide-2d", "y"), read("wide-2d", "x")[:120] ** 2]
masses = [ot.unif(len(sample)) for sample in samples]
shares = np.array([0.5, 0.3, 0.2])
points = ot.lp.free_support_barycenter(samples, masses, samples[0], weights=shares)
costs = [ot.emd2(masses[0], mass, ot.dist(points, sample)) / 2
         for sample, mass in zip(samples, masses)]
write("wide-2d", "barycentre", [shares @ costs], points)
