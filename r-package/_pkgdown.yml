template:
  bootstrap: 5

reference:
  - title: Fit
    desc: Estimate the distance and the map between two samples.
    contents:
      - kot_solve
      - kot_sos
      - kot_plugin
      - kot_tune
  - title: Apply a fit
    contents:
      - kot_map
      - predict.kot_fit
      - kot_potential
      - kot_growth
  - title: Look at a fit
    contents:
      - summary.kot_fit
      - plot.kot_fit
      - matches("^autoplot")
      - tidy.kot_fit
  - title: Compare groups
    desc: Whether they differ, by how much, and in which columns.
    contents:
      - kot_test
      - confint.kot_fit
      - matches("kot_expla")
      - kot_dist
  - title: Batches
    contents:
      - matches("kot_align")
      - kot_barycentre
  - title: Judge estimators
    contents:
      - kot_compare
      - kot_energy_distance
  - title: The package, and single-cell objects
    contents:
      - matches("^kernelot")
