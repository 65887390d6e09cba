"""Each problem as one Pyomo MILP. Only tests and benchmarks solve these."""
