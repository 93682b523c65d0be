"""What the routines of LAPACK ask for, in terms of the solvers."""
