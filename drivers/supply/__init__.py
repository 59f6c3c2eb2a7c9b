"""One driver for DC supplies that take text commands, and a declaration for each family."""

from drivers.supply.dialects import DIALECTS, Dialect
from drivers.supply.driver import Demand, Supply

__all__ = ["DIALECTS", "Demand", "Dialect", "Supply"]
