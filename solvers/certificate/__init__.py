"""The proof that goes with every answer. It reads path flows and tolls, and nothing of the method that found them."""

from solvers.certificate.measures import CLEARLY_FREE_SHARE, Answer, Costs, Flows, certify

__all__ = ["CLEARLY_FREE_SHARE", "Answer", "Costs", "Flows", "certify"]
