"""vkrender's benchmark. Start it with tools/bench/run."""
