"""One file for each method. A strategy is a generator of the findings in `planning.problem`."""
