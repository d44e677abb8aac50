"""Readers for the files and arrays that users bring.

There are two entry points: `pulse.read_pulse` reads one profile for a run to start from, and
`profiles.read_profiles` reads profiles at several times for a fit.
A file first goes through `text`:

    files.py        bytes -> text, in any encoding
    rows.py         text -> rows of cells, with any separator
    cells.py        a cell -> a number, a missing value or a word
    entries.py      rows -> a column of numbers, which knows the line of each
    thousands.py    refuses a column in which 1.250 may mean 1250
    names.py        a column's name -> time, position or density

A pulse then goes through `pulse`:

    columns.py         chooses the columns of x and the density
    points.py          finds where the data begin, helped by numeric_header.py, and reads them
    samples.py         sorts and checks the points, also those that came from Python

Profiles go through `profiles` instead:

    header.py          makes a `Sheet` (sheet.py) of a file, as objects.py does of a DataFrame
    matrix.py          says what the sheet's columns mean, or else long_table.py does
    axes.py            reads their labels as times and positions
    measurements.py    arranges the densities by time and position

Lines are split by the csv module and then checked here. The readers of pandas and NumPy would skip
rows, shift cells or guess without a word, and cannot say on which line a fault is. These modules
raise ValueError with the line and the *cure*, which is what the user should do about it. The entry
points add the input's name, and raise ParameterError.
"""
