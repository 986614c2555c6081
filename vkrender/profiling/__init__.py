"""Where the time of a frame goes. `profiler` measures, `report` holds the result, and the rest present it."""
