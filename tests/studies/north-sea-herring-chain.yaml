# North Sea herring's whole chain of reference points, with the settings of ICES's 2018 benchmark (WKPELA).
name: north-sea-herring-chain
seed: 1

stock:
  model: age_structured
  source: ../data/ices/ns-herring-2018/fit.RData
  biology_years: [2007, 2016]
  selectivity_years: [2007, 2016]
  recruitment:
    curve: averaged
    candidates: [ricker, hockey_stick]
    breakpoint: blim
    lag: 1  # autumn spawners: fish of age 0 come from the year before
    autocorrelation: estimated  # EqSim's default

scenarios:
  - name: as described
  # The benchmark's script passes c(2007:2016), and EqSim reads only the first two of those.
  - name: as run
    stock: {biology_years: [2007, 2008], selectivity_years: [2007, 2008]}

analyses:
  - type: ices_reference_points
    blim: 800000
    btrigger: 1400000
    f_cv: 0.24
    f_phi: 0.51
