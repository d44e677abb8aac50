# The versions are those of the lock, requirements.txt; a test keeps them equal.
channels:
  - conda-forge
dependencies:
  - python=3.12.13
  - numpy=2.4.6
  - pandas=2.3.3
  - xarray=2026.7.0
  - netcdf4=1.7.4
  - scipy=1.17.1
  - pydantic=2.13.4
