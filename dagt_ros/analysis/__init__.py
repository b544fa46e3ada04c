"""Exact optima, convergence certificates and tuning."""
