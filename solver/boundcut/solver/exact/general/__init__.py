"""Proofs for every problem with the review objective: branch and cut on the cycle relaxation."""

from boundcut.solver.exact.general.prover import Prover, least_disagreement, prove

__all__ = ["Prover", "least_disagreement", "prove"]
