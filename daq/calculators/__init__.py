"""Design calculations that need no run. Each builds a Result."""
