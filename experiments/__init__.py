"""What a person runs: the command line, comparisons, plans, reports and benchmarks."""
