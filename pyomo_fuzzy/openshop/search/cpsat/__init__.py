"""The shop as a CP-SAT model."""
