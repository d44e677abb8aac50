"""Readers for the files and arrays that users bring.

There are two entry points: `pulses.read_pulse` reads one profile for a run to start from, and
`profiles.read_profiles` reads profiles at several times for a fit. A file goes through these steps:

    files.py    bytes -> text, in any encoding
    rows.py     text -> rows of cells, with any separator
    cells.py    a cell -> a number, a missing value or a word
    names.py    a column's name -> time, position or density

    for a pulse:   pulse_files.py -> samples.py -> pulses.py
    for profiles:  profile_files.py -> profiles.py

Lines are split by the csv module and then checked here. pandas and NumPy would skip, shift or
guess without a word, and cannot say on which line a fault is. The steps raise ValueError with the
line and the cure. The entry points add the input's name, and raise ParameterError.
"""
