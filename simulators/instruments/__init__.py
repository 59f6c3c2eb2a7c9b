"""Instruments that keep state and enforce their own rules. They share no declaration with the drivers."""

from simulators.instruments.base import FAULTS, Instrument, Plant

__all__ = ["FAULTS", "Instrument", "Plant"]
