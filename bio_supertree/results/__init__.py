"""Running a solver, and the result with its evidence."""
