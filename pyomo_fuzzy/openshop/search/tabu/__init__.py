"""The tabu search. Its kernel is plain Python on flat sequences, which Numba compiles where it is installed."""
