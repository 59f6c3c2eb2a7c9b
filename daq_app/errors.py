"""The one error that users see."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad input. The message names the file, the place in it and the cure."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the near miss, or lists the choices when nothing is near."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), folded, n=1)
    if near:
        return f'Did you mean "{folded[near[0]]}"?'
    if not choices:
        return "There is none to choose from."
    more = ", …" if len(choices) > 24 else ""
    return f"Choose from: {', '.join(choices[:24])}{more}."
