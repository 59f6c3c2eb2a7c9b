"""Studies of a surface, from files and typed settings to figures, for `predict` and for the window."""
