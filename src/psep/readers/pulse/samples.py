"""The points of a user's pulse, put in order and checked, wherever they came from."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from psep.readers.text.entries import Entries
from psep.theory.arrays import Array, Integers

MAX_POINTS = 100_000
# Within these sizes, the products of lengths and densities that the models form cannot overflow.
SMALLEST_SIZE = 1e-30
LARGEST_SIZE = 1e30
# A pulse may have a background if an end is above this share of its peak, or if this share of its
# mass lies under the straight line between its ends. The noise of a clean profile stays below it.
BACKGROUND = 0.03
# Fewer densities than this may well rise or fall in order by chance.
FEWEST_TO_SHOW_A_SWAP = 5
SEEM_SWAPPED = (
    "its densities are in order and its x is not, so the two may be swapped; x must come first, "
    "or be chosen with pulse_columns"
)


@dataclass(frozen=True)
class Samples:
    """A pulse's points, in the user's units. Two are equal if their names and numbers are."""

    name: str  # labels it in a sweep
    digest: str  # a hash of the numbers alone, which identifies a stored run
    x: Array = field(compare=False, repr=False)  # rises strictly
    density: Array = field(compare=False, repr=False)  # at least 0
    peak_place: str = field(compare=False, repr=False)  # such as "line 12", for messages
    notes: tuple[str, ...] = field(compare=False, repr=False)  # what the user should be warned of
    path: str = field(default="", compare=False, repr=False)  # empty unless it came from a file

    def __str__(self) -> str:
        return self.name

    @property
    def warnings(self) -> list[str]:
        return [f"pulse = {self.path or self.name}: {note}" for note in self.notes]


def make_samples(x_entries: Entries, density_entries: Entries) -> Samples:
    """Sort points by x, drop exact repeats, and set negative densities to zero.

    Points that make no pulse raise ValueError. The result has no name yet.
    """
    x = x_entries.finite_numbers()
    density = density_entries.finite_numbers()
    if x.size > MAX_POINTS:
        raise ValueError(f"it has {x.size:,} points, above the limit of {MAX_POINTS:,}; keep fewer")
    note_on_order = SEEM_SWAPPED if _seem_swapped(x, density) else None
    kept = _sort_without_repeats(x_entries, density)
    # Adding zero turns -0.0 into 0.0, so that equal numbers have equal digests.
    x = x[kept] + 0.0
    given = density[kept] + 0.0
    density = np.maximum(given, 0)
    _check_size(x, density)

    numbers = np.array([x, density], dtype="<f8")
    notes = (note_on_order, _note_on_negatives(x, given), _note_on_background(x, density))
    return Samples(
        name="",
        digest=hashlib.sha256(numbers.tobytes()).hexdigest()[:16],
        x=x,
        density=density,
        peak_place=x_entries.place(kept[density.argmax()]),
        notes=tuple(note for note in notes if note),
    )


def _seem_swapped(x: Array, density: Array) -> bool:
    """Tell whether the densities run in order, as positions do, while x goes up and down."""
    if x.size < FEWEST_TO_SHOW_A_SWAP:
        return False
    x_steps = np.diff(x)
    density_steps = np.diff(density)
    x_turns = (x_steps > 0).any() and (x_steps < 0).any()
    density_is_in_order = (density_steps > 0).all() or (density_steps < 0).all()
    return bool(x_turns and density_is_in_order)


def _sort_without_repeats(x: Entries, density: Array) -> Integers:
    """Return the indices that make x rise strictly. Refuse one x with two densities."""
    _, kept, rank = np.unique(x.numbers, return_index=True, return_inverse=True)
    first_with_same_x = kept[rank]  # for each point
    conflicts = np.flatnonzero(density != density[first_with_same_x])
    if conflicts.size and _seem_swapped(x.numbers, density):
        raise ValueError(SEEM_SWAPPED)
    if conflicts.size:
        later = conflicts[0]
        earlier = first_with_same_x[later]
        raise ValueError(
            f"{x.place(later)}: x = {x.numbers[later] + 0.0:g} has another density at "
            f"{x.place(earlier)}; keep one of them or, for a jump, move one a little"
        )
    return kept


def _check_size(x: Array, density: Array) -> None:
    if x.size < 2 or not density.any():
        raise ValueError("it has no mass; it needs two points or more, and a density above zero")
    is_too_large = max(abs(x).max(), density.max()) > LARGEST_SIZE
    if is_too_large or min(np.ptp(x), density.max()) < SMALLEST_SIZE:
        raise ValueError("its width and its peak must be from 1e-30 to 1e30; change the units")


def _note_on_negatives(x: Array, given: Array) -> str | None:
    """Say how much mass is added by setting the negative densities to zero, if there are any."""
    count = np.count_nonzero(given < 0)
    if count == 0:
        return None
    density = np.maximum(given, 0)
    added_share = np.trapezoid(density - given, x) / np.trapezoid(density, x)
    return (
        f"{count} of {x.size} densities are negative, down to {given.min():.3g}. They are set to "
        f"zero, which adds {100 * added_share:.3g}% of the mass."
    )


def _note_on_background(x: Array, density: Array) -> str | None:
    """Say how much mass a background would hold, if the pulse's ends are well above zero."""
    ends = density[[0, -1]]
    line_between_ends = np.interp(x, x[[0, -1]], ends)
    background = np.minimum(line_between_ends, density)
    mass_share = np.trapezoid(background, x) / np.trapezoid(density, x)
    if ends.max() <= BACKGROUND * density.max() and mass_share <= BACKGROUND:
        return None
    left, right = 100 * ends / density.max()
    return (
        f"its ends are at {left:.3g}% and {right:.3g}% of the peak, and are taken as jumps to "
        f"zero. If that is a background, it holds {100 * mass_share:.3g}% of the mass. If the "
        "background is an offset, such as a camera's, subtract it. If it is made of walkers, psep "
        "does not model it: they slow the pulse, so subtracting them overstates the MSD."
    )
