"""The problem, its preparation, and the choice among the strategies that may solve it."""
