"""Loopback servers in front of simulated instruments, for the unpatched pyvisa and nidaqmx packages."""
