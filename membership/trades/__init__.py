"""What the exchange lists and what is traded on it: classes, series, executions and exercises."""
