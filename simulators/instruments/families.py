"""How each maker's supplies depart from plain SCPI."""

import re

from simulators.instruments.genesys import GenesysSerial
from simulators.instruments.power import PowerSupply
from simulators.instruments.scpi import OUTPUT, Handler, ScpiError, ScpiSupply, boolean, number


class KepcoKlp(ScpiSupply):
    """Its "virtual model" bounds the setpoints, which keeps it within 1200 W."""

    identity = "KEPCO,KLP {volts:g}-{amps:g}-1.2K,SIMULATED,V1.0"
    reply_end = "\r\n"
    rated_power = 1200.0
    highest_protection = 1.2

    @property
    def highest_current(self) -> float:
        return min(self.wiring.rated_current, self.rated_power / self.wiring.rated_voltage)

    def commands(self) -> dict[str, Handler]:
        return {
            **super().commands(),
            "[SOURce]:VOLTage:LIMit:HIGH?": lambda _: self.written(self.wiring.rated_voltage, "V"),
            "[SOURce]:CURRent:LIMit:HIGH?": lambda _: self.written(self.highest_current, "A"),
            "[SOURce]:CURRent:PROTection[:LEVel]": self.set_current_protection,
            "[SOURce]:FUNCtion:MODE?": lambda _: f"{'CURR' if self.in_constant_current else 'VOLT'},VOLT",
        }

    def obey(self, line: str) -> str | None:
        reply = super().obey(line)
        if not self.wiring.serial or not line:
            return reply
        return f"{line}\r\n{reply or ''}>"  # the echo, and a prompt

    def written(self, value: float, unit: str) -> str:
        return f"{value:.5E}".replace("E+0", "E+").replace("E-0", "E-")

    def set_voltage(self, argument: str) -> None:
        self.program(
            self._capped(number(argument, 0.0, self.wiring.rated_voltage), 0.8 * self.protection_level)
        )

    def set_current(self, argument: str) -> None:
        rated = self.wiring.rated_current
        self.current_setpoint = max(
            self._capped(number(argument, 0.0, rated), self.highest_current), rated / 80
        )
        self.settle()

    def set_protection(self, argument: str) -> None:
        super().set_protection(argument)
        self.switch(False)

    def set_current_protection(self, argument: str) -> None:
        number(argument, 0.72 * self.wiring.rated_current, 1.2 * self.wiring.rated_current)
        self.switch(False)

    def _capped(self, value: float, cap: float) -> float:
        if value > cap:
            self.queue(-301)
        return min(value, cap)


class Latching(ScpiSupply):
    """A trip stays until it is cleared."""

    def set_output(self, on: bool) -> None:
        if on and self.tripped and not self.trip_leaves_it_on:
            raise ScpiError(-221)
        self.switch(on)


class KeysightN5700(Latching):
    identity = "Keysight Technologies,N5700 {volts:g}V {amps:g}A,SIMULATED,1.0"

    def commands(self) -> dict[str, Handler]:
        return {
            **super().commands(),
            "[SOURce]:VOLTage:LIMit:LOW": self.set_low_limit,
            "[SOURce]:VOLTage:LIMit:LOW?": lambda _: self.written(self.low_limit, "V"),
        }

    def set_low_limit(self, argument: str) -> None:
        self.low_limit = number(argument, 0.0, self.voltage_setpoint)

    def set_voltage(self, argument: str) -> None:
        volts = number(argument, 0.0, self.wiring.rated_voltage)
        if volts * 1.05 > self.protection_level:
            raise ScpiError(-221)
        if volts >= self.low_limit:
            self.program(volts)

    def set_protection(self, argument: str) -> None:
        self.protection_level = number(
            argument, 1.05 * self.voltage_setpoint, 1.1 * self.wiring.rated_voltage
        )


class TdkGenesys(KeysightN5700):
    identity = "TDK-LAMBDA,GEN{volts:g}-{amps:g}-LAN,SIMULATED,1.0"
    state_words = ("OFF", "ON")

    def set_output(self, on: bool) -> None:
        ScpiSupply.set_output(self, on)


class TdkGenesysPlus(KeysightN5700):
    identity = "TDK-LAMBDA,GH{volts:g}-{amps:g},SIMULATED,1.0"

    def commands(self) -> dict[str, Handler]:
        return {
            **super().commands(),
            "SYSTem:COMMunicate:WATCHdog:TIMeout": self.set_watchdog_delay,
            "SYSTem:COMMunicate:WATCHdog:STATe": self.set_watchdog,
        }

    def expire(self) -> None:
        self.queue(342)
        super().expire()


class KeysightN6700(Latching):
    """A mainframe, with the load on one of its modules. Clearing a trip restores the output."""

    identity = "Keysight Technologies,N6700C,SIMULATED,1.0"
    trip_leaves_it_on = True

    def commands(self) -> dict[str, Handler]:
        return {
            **super().commands(),
            "OUTPut:PROTection:WDOG[:STATe]": self.set_watchdog,
            "OUTPut:PROTection:WDOG:DELay": self.set_watchdog_delay,
        }

    def dispatch(self, header: str, argument: str) -> str | None:
        argument, listed, channel = argument.partition("(@")
        if listed and channel != f"{self.wiring.channel or 1})":
            raise ScpiError(-222)
        if not listed and not re.search(r"^\*|WDOG|\?$", header):
            raise ScpiError(-109)
        return super().dispatch(header, argument.rstrip(", "))

    def written(self, value: float, unit: str) -> str:
        return f"{value:+.6E}"


class MagnaPower(Latching):
    identity = "Magna-Power Electronics Inc., SL{volts:g}-{amps:g}, S/N: SIMULATED"

    def commands(self) -> dict[str, Handler]:
        table = super().commands()
        del table[OUTPUT]
        table["OUTPut:STARt"] = lambda _: self.set_output(True)
        table["OUTPut:STOP"] = lambda _: self.set_output(False)
        return table


class SorensenSg(ScpiSupply):
    identity = "Sorensen,SGA{volts:g}X{amps:g},SIMULATED,1.0"
    reply_end = "\r\n"

    def commands(self) -> dict[str, Handler]:
        return {
            **super().commands(),
            "SOURce:VOLTage:LIMit?": lambda _: self.written(self.wiring.rated_voltage, "V"),
            "SOURce:CURRent:LIMit?": lambda _: self.written(self.wiring.rated_current, "A"),
        }

    def obey(self, line: str) -> str | None:
        return super().obey(line) or ("\r\n" if "?" in line else None)

    def reset(self) -> None:
        super().reset()
        self.switch(True)


class RigolDp800(ScpiSupply):
    """Channels are named in the header (SOUR2) or in the argument (CH2). The load is on one of them."""

    identity = "RIGOL TECHNOLOGIES,DP800,SIMULATED,1.0"
    state_words = ("OFF", "ON")
    protection_on = False

    def commands(self) -> dict[str, Handler]:
        return {**super().commands(), "[SOURce]:VOLTage:PROTection:STATe": self.enable_protection}

    def dispatch(self, header: str, argument: str) -> str | None:
        named = re.search(r"(?<=SOUR)\d|(?<=SOURCE)\d", header) or re.search(r"(?<=^CH)\d", argument)
        if named and int(named[0]) != (self.wiring.channel or 1):
            raise ScpiError(-224)
        if argument.startswith("CH"):
            argument = argument[3:].lstrip(", ")
        return super().dispatch(header.replace(named[0], "") if named else header, argument)

    def enable_protection(self, argument: str) -> None:
        self.protection_on = boolean(argument)

    def settle(self) -> None:
        level = self.protection_level
        self.protection_level = level if self.protection_on else float("inf")
        super().settle()
        self.protection_level = level


class ElektroAutomatik(ScpiSupply):
    """It takes settings only in remote. Its watchdog leaves remote, which need not drop the output."""

    identity = "EA Elektro-Automatik GmbH & Co. KG, PS 9{volts:g}-{amps:g}, SIMULATED, KE 3.09"
    state_words = ("OFF", "ON")
    in_remote = off_after_remote = False

    def commands(self) -> dict[str, Handler]:
        volts, amps = self.wiring.rated_voltage, self.wiring.rated_current
        return {
            **super().commands(),
            "SYSTem:LOCK": lambda given: self.set_remote(boolean(given)),
            "SYSTem:NOMinal:VOLTage?": lambda _: self.written(volts, "V"),
            "SYSTem:NOMinal:CURRent?": lambda _: self.written(amps, "A"),
            "[SOURce]:POWer": lambda given: setattr(self, "power_setpoint", number(given, 0.0, volts * amps)),
            "POWer:STAGe:AFTer:REMote": lambda given: setattr(self, "off_after_remote", given == "OFF"),
            "SYSTem:COMMunicate:MONitoring:TIMeout": self.set_watchdog_delay,
            "SYSTem:COMMunicate:MONitoring:ACTion": self.set_watchdog,
        }

    def dispatch(self, header: str, argument: str) -> str | None:
        if not self.in_remote and not header.endswith(("?", "LOCK", "*CLS")):
            raise ScpiError(-201)
        return super().dispatch(header, argument)

    def written(self, value: float, unit: str) -> str:
        return f"{value:.4f} {unit}"

    def set_remote(self, remote: bool) -> None:
        if self.in_remote and not remote and self.off_after_remote:
            self.switch(False)
        self.in_remote = remote

    def expire(self) -> None:
        self.set_remote(False)


FAMILIES: dict[str, type[PowerSupply]] = {
    "generic": ScpiSupply,
    "kepco-klp": KepcoKlp,
    "keysight-n5700": KeysightN5700,
    "keysight-n6700": KeysightN6700,
    "tdk-genesys": TdkGenesys,
    "tdk-genesys-plus": TdkGenesysPlus,
    "tdk-genesys-serial": GenesysSerial,
    "magna-power": MagnaPower,
    "sorensen-sg": SorensenSg,
    "rigol-dp800": RigolDp800,
    "elektro-automatik": ElektroAutomatik,
}
