"""The micro-period formulation in SCIP."""
