"""A run in progress: its controls and alarms."""
