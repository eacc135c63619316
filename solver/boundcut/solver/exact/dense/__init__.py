"""Branch and cut on the full weight matrix, for plain problems that are small and dense."""
