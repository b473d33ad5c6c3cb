"""The form in which each reader lists the settings of its program that bear on the dynamics.

A setting is followed, refused by name, or gets a warning by name. None is passed over in silence.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from hcrpipe.core.arrays import Array

File = TypeVar("File")


@dataclass(frozen=True)
class Setting(Generic[File]):
    """One setting, or several that act together. `File` is the source as its reader holds it."""

    names: str
    """As the program spells them, with commas between."""
    treatment: str
    """What hcrpipe does with it, in whole sentences. It is also the text of any warning."""
    unfollowed: Callable[[File], str] | None = None
    """What a source sets that is not followed, as "Tier is 1". Empty if there is no such thing."""


def warnings_of(program: str, settings: Iterable[Setting[File]], file: File) -> list[str]:
    """A warning for each setting of this file that is not followed."""
    found = ((x.unfollowed(file), x.treatment) for x in settings if x.unfollowed)
    return [f"{program}'s {what}. {treatment}" for what, treatment in found if what]


def names_of(settings: Iterable[Setting[File]]) -> list[str]:
    """Every name in a list."""
    return [name for setting in settings for name in setting.names.split(", ")]


def stated(name: str, values: Array) -> str:
    """As "Ecov_how is 1, 2", with each value once. Empty if there are no values."""
    listed = ", ".join(f"{x:.3g}" for x in np.unique(values)[:5])
    return f"{name} is {listed}" if listed else ""
