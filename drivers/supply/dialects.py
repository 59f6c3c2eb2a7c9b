"""What each family of supplies is told. A rig file can replace any command."""

from dataclasses import dataclass, fields, replace
from typing import Any


@dataclass(frozen=True)
class Dialect:
    """Commands hold {value} and {channel} where those go. An empty one means the supply has none."""

    maker: str = ""  # a pattern that its identity should match
    channel: int = 1
    baud: int = 9600
    xon_xoff: bool = False
    command_end: str = "\n"
    reply_end: str = "\n"
    acknowledge: str = ""  # the reply to every command that is no query

    select: tuple[str, ...] = ()  # before anything else on a new connection
    remote: tuple[str, ...] = ()  # before the first change
    local: tuple[str, ...] = ()  # on leaving
    setup: tuple[str, ...] = ()  # before a run, with the output off

    identify: str = "*IDN?"
    set_voltage: str = "VOLT {value}"
    get_voltage: str = "VOLT?"
    set_current: str = "CURR {value}"
    get_current: str = "CURR?"
    measure_voltage: str = "MEAS:VOLT?"
    measure_current: str = "MEAS:CURR?"
    output_on: str = "OUTP ON"
    output_off: str = "OUTP OFF"
    get_output: str = "OUTP?"
    on_reply: str = "1"  # ON and OFF are always understood
    off_reply: str = "0"
    get_error: str = "SYST:ERR?"

    get_rated_voltage: str = "VOLT? MAX"
    get_rated_current: str = "CURR? MAX"
    rating_in_identity: str = ""  # a pattern whose two groups are volts and amps

    set_protection: str = "VOLT:PROT {value}"
    protection_margin: float = 1.1  # the level, as a multiple of the highest setpoint
    get_protection: str = ""  # a register, for supplies that trip while still reporting "on"
    protection_bits: int = 0

    set_watchdog: str = ""
    watchdog_on: str = ""
    watchdog_off: str = ""

    def for_channel(self, channel: int) -> "Dialect":
        """The same commands with the channel's number filled in."""

        def filled(command: Any) -> Any:
            if isinstance(command, tuple):
                return tuple(map(filled, command))
            return command.replace("{channel}", str(channel)) if isinstance(command, str) else command

        commands = {field.name: filled(getattr(self, field.name)) for field in fields(self)}
        return Dialect(**{**commands, "channel": channel})


_GENESYS = Dialect(
    maker="LAMBDA",
    output_on="OUTP:STAT ON",
    output_off="OUTP:STAT OFF",
    get_output="OUTP:STAT?",
    set_protection="VOLT:PROT:LEV {value}",
    setup=("VOLT:LIM:LOW 0",),
    get_rated_voltage="",
    get_rated_current="",
    rating_in_identity=r"G[A-Z]*\s?(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)",
)

DIALECTS = {
    "generic": Dialect(),
    # Setpoints are capped at 80 % of the protection level, and setting that level switches the output off.
    "kepco-klp": Dialect(
        maker="KEPCO",
        xon_xoff=True,
        get_rated_voltage="VOLT:LIM:HIGH?",
        get_rated_current="CURR:LIM:HIGH?",
        protection_margin=1.27,
    ),
    # A setpoint under the low limit is ignored, so that limit goes to zero first.
    "keysight-n5700": Dialect(
        maker="KEYSIGHT|AGILENT",
        setup=("VOLT:LIM:LOW 0", "OUTP:PROT:CLE"),
        get_protection="STAT:QUES:COND?",
        protection_bits=0x217,
    ),
    # Clearing a trip restores the output, so `setup` relies on its having been switched off.
    "keysight-n6700": Dialect(
        maker="KEYSIGHT|AGILENT",
        setup=("OUTP:PROT:WDOG OFF", "OUTP:PROT:CLE (@{channel})"),
        set_voltage="VOLT {value},(@{channel})",
        get_voltage="VOLT? (@{channel})",
        set_current="CURR {value},(@{channel})",
        get_current="CURR? (@{channel})",
        measure_voltage="MEAS:VOLT? (@{channel})",
        measure_current="MEAS:CURR? (@{channel})",
        output_on="OUTP ON,(@{channel})",
        output_off="OUTP OFF,(@{channel})",
        get_output="OUTP? (@{channel})",
        get_rated_voltage="VOLT? MAX,(@{channel})",
        get_rated_current="CURR? MAX,(@{channel})",
        set_protection="VOLT:PROT {value},(@{channel})",
        get_protection="STAT:QUES:COND? (@{channel})",
        protection_bits=0xA17,
        set_watchdog="OUTP:PROT:WDOG:DEL {value}",
        watchdog_on="OUTP:PROT:WDOG ON",
        watchdog_off="OUTP:PROT:WDOG OFF",
    ),
    "tdk-genesys": _GENESYS,
    "tdk-genesys-plus": replace(
        _GENESYS,
        setup=("OUTP:PROT:CLE",),
        set_watchdog="SYST:COMM:WATCH:TIM {value}",
        watchdog_on="SYST:COMM:WATCH:STAT ON",
        watchdog_off="SYST:COMM:WATCH:STAT OFF",
    ),
    "tdk-genesys-serial": replace(
        _GENESYS,
        channel=6,
        command_end="\r",
        reply_end="\r",
        acknowledge="OK",
        select=("ADR {channel}",),
        remote=("RMT REM",),
        local=("RMT LOC",),
        setup=("UVL 0", "AST OFF"),
        identify="IDN?",
        set_voltage="PV {value}",
        get_voltage="PV?",
        set_current="PC {value}",
        get_current="PC?",
        measure_voltage="MV?",
        measure_current="MC?",
        output_on="OUT ON",
        output_off="OUT OFF",
        get_output="OUT?",
        get_error="",
        set_protection="OVP {value}",
    ),
    "magna-power": Dialect(
        maker="MAGNA", baud=19200, output_on="OUTP:START", output_off="OUTP:STOP", setup=("OUTP:PROT:CLE",)
    ),
    # *RST would switch its output on. No dialect sends it.
    "sorensen-sg": Dialect(
        maker="SORENSEN|AMETEK",
        set_voltage="SOUR:VOLT {value}",
        get_voltage="SOUR:VOLT?",
        set_current="SOUR:CURR {value}",
        get_current="SOUR:CURR?",
        output_on="OUTP:STAT ON",
        output_off="OUTP:STAT OFF",
        get_output="OUTP:STAT?",
        get_rated_voltage="SOUR:VOLT:LIM?",
        get_rated_current="SOUR:CURR:LIM?",
        set_protection="SOUR:VOLT:PROT {value}",
    ),
    "rigol-dp800": Dialect(
        maker="RIGOL",
        setup=(":SOUR{channel}:VOLT:PROT:STAT ON",),
        set_voltage=":SOUR{channel}:VOLT {value}",
        get_voltage=":SOUR{channel}:VOLT?",
        set_current=":SOUR{channel}:CURR {value}",
        get_current=":SOUR{channel}:CURR?",
        measure_voltage=":MEAS:VOLT? CH{channel}",
        measure_current=":MEAS:CURR? CH{channel}",
        output_on=":OUTP CH{channel},ON",
        output_off=":OUTP CH{channel},OFF",
        get_output=":OUTP? CH{channel}",
        get_rated_voltage=":SOUR{channel}:VOLT? MAX",
        get_rated_current=":SOUR{channel}:CURR? MAX",
        set_protection=":SOUR{channel}:VOLT:PROT {value}",
    ),
    # Its watchdog only leaves remote control; the setup makes that drop the output.
    "elektro-automatik": Dialect(
        maker="ELEKTRO|EA",
        remote=("SYST:LOCK ON",),
        local=("SYST:LOCK OFF",),
        setup=("SOUR:POW MAX", "POWER:STAGE:AFTER:REMOTE OFF"),
        get_rated_voltage="SYST:NOM:VOLT?",
        get_rated_current="SYST:NOM:CURR?",
        set_watchdog="SYST:COMM:MON:TIM {value}",
        watchdog_on="SYST:COMM:MON:ACT ON",
        watchdog_off="SYST:COMM:MON:ACT OFF",
    ),
}
