"""The views that a live, a simulated and a replayed run share."""
