"""Interlocks, regulators and the procedure's state machine. No I/O, and no clock."""
