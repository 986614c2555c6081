"""What each view draws: culling, and the draw lists that come of it."""
