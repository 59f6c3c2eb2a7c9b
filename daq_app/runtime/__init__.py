"""The engine loop, its clock, its process, the guardian, and the wiring to instruments."""
