"""Frame profiling. `profiler` measures, `report` holds the result, and the other modules format it."""
