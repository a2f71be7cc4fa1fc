"""Seeded variational inequalities that are built around a known solution."""

import numpy as np
from scipy import sparse

from solvers.variational import Block, Point, Problem


def planted(seed, *, sizes=(7, 5), rows=4, inequalities=0, as_matrix=np.asarray, jacobians=True):
    """A problem, its solution and a modulus of co-coercivity. The operators are asymmetric and curved."""
    rng = np.random.default_rng(seed)
    multiplier, slack = rng.normal(size=rows), np.zeros(rows)
    for row in range(rows - inequalities, rows):
        multiplier[row], slack[row] = (-abs(multiplier[row]), 0.0) if row % 2 else (0.0, 1.0)
    blocks, solution, moduli, b = [], [], [], slack
    for size in sizes:
        matrix, root, skew = rng.normal(size=(rows, size)), *rng.normal(size=(2, size, size)) / np.sqrt(size)
        linear, used = root @ root.T + np.eye(size) + skew - skew.T, np.arange(size) % 3 != 0
        own, reduced_cost = rng.uniform(0.5, 2, size) * used, rng.uniform(0.5, 2, size) * ~used
        constant = matrix.T @ multiplier + reduced_cost - linear @ own - np.arctan(own)
        blocks.append(_block(linear, constant, matrix, as_matrix, jacobians))
        solution.append(own)
        moduli.append(1 / (np.linalg.norm(linear, 2) + 1) ** 2)
        b = b + matrix @ own
    return Problem(blocks[0], b, second=blocks[1], inequalities=inequalities), Point(*solution, multiplier), min(moduli)


def _block(linear, constant, matrix, as_matrix, jacobians):
    jacobian = (lambda x: as_matrix(linear + np.diag(1 / (1 + x**2)))) if jacobians else None
    return Block(lambda x: linear @ x + np.arctan(x) + constant, as_matrix(matrix), jacobian=jacobian)


def large_sparse(size=1200):
    """Projects a point onto `x[2i] + x[2i + 1] ≤ 1, x ≥ 0`, which has a closed form. Its matrices stay sparse."""
    target = np.random.default_rng(0).uniform(-1, 2, size)
    pairs = target.reshape(-1, 2)
    shift = np.maximum.reduce([np.zeros(len(pairs)), (pairs.sum(axis=1) - 1) / 2, pairs.max(axis=1) - 1])
    matrix, identity = sparse.kron(sparse.eye_array(len(pairs)), np.ones((1, 2))), sparse.eye_array(size)
    block = Block(lambda x: x - target, matrix, jacobian=lambda _: identity)
    return Problem(block, np.ones(len(pairs)), inequalities=len(pairs)), np.maximum(pairs - shift[:, None], 0).ravel()
