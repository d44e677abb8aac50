# The paper states none of these values: they are our choices. See docs/configuration.md.

speed: 1             # v, the speed of a free walker
reversal_rate: 1     # r, the rate of turning round
tolerance: 1.0e-4    # relative error allowed in the continuum's MSD

figure1:
  phi: [0.1, 0.2, 0.3, 0.4, 0.5]   # peak densities, one curve each
  beta: 10                         # sharpness of the pulse: 1 is a Gaussian, inf a step
  t_end: 1.0e+4                    # the last time; or list them all under `times`
  lattice_spacing: 0.1             # of the lattice that is added for each phi above 1/2
  axes: linear                     # linear: the root of the MSD; loglog: the MSD

figure2:
  beta: [1, 10, inf]                         # one curve each
  phi: {start: 0.05, stop: 0.95, num: 10}    # where the markers are measured

sweeps:              # your own grids: see docs/sweeps.md
#  shape: {phi: [0.2, 0.4], beta: {start: 1, stop: 32, num: 6, scale: log}, t_end: 100}

figures:             # your own figures: see docs/extending.md
#  mine: {sweeps: [shape], parameters: {colour: red}}   # runs notebooks/mine.ipynb

user:                # settings for your own rules, which read them as config["user"]
#  rows: 3

max_job_minutes: 240 # the longest time that a cluster job asks for: see docs/cluster.md
