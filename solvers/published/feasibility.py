"""Whether the fixed demand fits. With every path at hand that is one small linear programme."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from solvers.outcome import ProvenInfeasible
from solvers.published.formulation import Formulation
from solvers.records import Infeasibility

# A bound this close to 1 may be the rounding of a network that just fits.
ROUNDING = 1e-9


def require_feasible(form: Formulation) -> None:
    """Raises `ProvenInfeasible`. The programme only proposes the weights; the bound is worked out from them."""
    if not len(form.fixed) or not len(form.limited):
        return
    demand = form.pce * form.curves.fixed_demand
    unit = np.where(form.capacity > 0, form.capacity, demand.max())  # [limited link]: makes each row about 1
    # The unknowns are the share of its pair's demand on each path, then the share that all pairs reach.
    loads = sparse.csr_array(form.limit_link @ form._link_path) * demand[form.pair] / unit[:, None]
    served = sparse.csr_array(form.pair == form.fixed[:, None]).astype(float)
    most = linprog(
        np.append(np.zeros(len(form.paths)), -1.0),
        A_ub=sparse.block_array([[loads, None], [-served, np.ones((len(form.fixed), 1))]]),
        b_ub=np.append(form.capacity / unit, np.zeros(len(form.fixed))),
    )
    if not most.success:
        return
    weights = np.maximum(-most.ineqlin.marginals[: len(unit)], 0.0) / unit
    needed = demand @ form.cheapest(form.along_paths(weights @ form.limit_link))
    offered = weights * form.capacity
    if offered.sum() < (1 - ROUNDING) * needed:
        order = [row for row in np.argsort(-offered, kind="stable") if weights[row] > 0]
        links = [form.network.limits.ids[link] for link in form.limited[order]]
        proof = Infeasibility(float(offered.sum() / needed), links, (weights[order] / weights.max()).tolist())
        raise ProvenInfeasible(proof)
