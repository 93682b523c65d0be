"""The symmetric tridiagonal solver, which chooses among the methods below it."""
