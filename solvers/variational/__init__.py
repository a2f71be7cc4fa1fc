"""The published methods, for any monotone variational inequality with linear constraints."""

from solvers.variational.cocoercive_adm import CocoerciveAdm
from solvers.variational.descent_lqp_adm import DescentLqpAdm, ParallelLqpAdm
from solvers.variational.iteration import Result, run
from solvers.variational.linear import Factored, Metric
from solvers.variational.method import Method, Step
from solvers.variational.parallel_decomposition import ParallelDecomposition
from solvers.variational.prediction_correction import PredictionCorrection
from solvers.variational.problem import Block, Point, Problem
from solvers.variational.stopping import ProjectionResidual
from solvers.variational.yuan_li import YuanLi

__all__ = [
    "Block",
    "CocoerciveAdm",
    "DescentLqpAdm",
    "Factored",
    "Method",
    "Metric",
    "ParallelDecomposition",
    "ParallelLqpAdm",
    "Point",
    "PredictionCorrection",
    "Problem",
    "ProjectionResidual",
    "Result",
    "Step",
    "YuanLi",
    "run",
]
