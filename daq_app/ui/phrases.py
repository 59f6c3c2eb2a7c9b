"""Messages are written for the terminal. In the window, their cures name what is on the screen."""

import re

_CURES = (
    (r"add --simulate", 'choose "On the simulator"'),
    (r"use --last SECONDS", 'drag out points under "Edit points"'),
    (r'with: boilbench recover "', 'by opening "'),
    (r"with --reference", 'under "Ref. column"'),
    (r"with --channel", 'under "Channels"'),
    (r"add --match", 'take "The probes\' mean" as the reference'),
)


def for_the_window(message: str) -> str:
    for said, meant in _CURES:
        message = re.sub(said, meant, message)
    return message
