"""Solves the kernel transport problem with CVXOPT, and prints its status, cost and time as CSV.

Usage: peer.py POINTS BANDWIDTH LAMBDA1 LAMBDA2, where each row of POINTS is x, y and a filling pair.
"""
import sys
import time

import numpy as np
from cvxopt import matrix, solvers
from scipy.spatial.distance import cdist

x, y, fill_x, fill_y = np.hsplit(np.loadtxt(sys.argv[1]), 4)
bandwidth, lambda1, lambda2 = map(float, sys.argv[2:5])
n = len(fill_x)


def kernel(a, b):
    return np.exp(-cdist(a, b, "sqeuclidean") / (2 * bandwidth**2))


gram_x, gram_y = kernel(fill_x, fill_x), kernel(fill_y, fill_y)
phi = np.linalg.cholesky(gram_x * gram_y).T
w = kernel(x, fill_x).mean(0) + kernel(y, fill_y).mean(0)
z = w - lambda2 * ((fill_x - fill_y) ** 2).sum(1)
q2 = kernel(x, x).mean() + kernel(y, y).mean()
arguments = (
    matrix((gram_x + gram_y) / (2 * lambda2)),
    matrix(-z / (2 * lambda2)),
    matrix(-np.einsum("ik,jk->ijk", phi, phi).reshape(n * n, n)),
    matrix(lambda1 * np.eye(n).ravel()),
    {"l": 0, "q": [], "s": [n]},
)

started = time.perf_counter()
solution = solvers.coneqp(*arguments, options={"show_progress": False, "feastol": 1e-6})
seconds = time.perf_counter() - started
cost = (q2 - w @ np.ravel(solution["x"])) / (2 * lambda2)
print(f"status,cost,seconds\n{solution['status']},{cost:.12g},{seconds}")
