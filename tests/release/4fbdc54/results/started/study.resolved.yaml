name: started
title: ''
description: ''
metrics: [catch, landings, ssb, f, catch_rel_msy, ssb_rel_msy, ssb_rel_unfished, catch_cv,
  iav, aav, closed, overfishing, overfished, depleted, kobe_green, risk1, risk2, risk3,
  collapsed, shortfall, unsolved]
objective: catch
limits:
  risk3: {min: null, max: 0.05}
settle: null
keep: null
trade_offs: [catch, risk3, aav]
analyses: []
figures: []
lead: null
scenarios:
- name: base
  seed: 1
  replicates: 20
  years: 10
  evaluate_last: 5
  periods: {}
  stock:
    model: age_structured
    units: units of weight
    ssb_units: null
    first_year: 2021
    source: assessment
    object: null
    sexes: null
    ages: [1, 6]
    plus_group: true
    natural_mortality: null
    maturity: null
    weight: null
    selectivity: null
    spawning_weight: null
    catch_weight: null
    landings_weight: null
    landed_fraction: null
    m_before_spawning: null
    f_before_spawning: null
    length: null
    numbers: null
    fishing_mortality: null
    weight_scale: 1.0
    fbar_ages: [3, 5]
    biology_years: [2016, 2020]
    selectivity_years: [2016, 2020]
    resample: true
    recruitment:
      curve: hockey_stick
      fit: bootstrap
      candidates: null
      years: [1992, 2020]
      exclude_years: []
      lag: null
      values: null
      steepness: null
      unfished_ssb: null
      unfished_recruits: null
      a: null
      b: null
      flat_top: false
      shape: null
      z_fraction: null
      settled_share: null
      recruits: null
      harmonic_mean: null
      breakpoint: null
      floor: null
      residuals: lognormal
      sd: null
      autocorrelation: estimated
      bias_correction: null
      clip: null
      covariate: null
    start: {depletion: null, ssb: null, f: null, numbers: null, bootstrap: null, survivors: false,
      scale: 1.0, sd: 0.2, sd_by_age: null, correlation: 0.5}
    uncertainty: null
    survival_sd: null
    changes: []
    moving_reference_points: null
    fleets: {}
  management:
    control: quota
    quota_on: catch
    lag: 1
    max_f: 5.0
    fishing_year_starts: 1
    last_quota: null
    assessment_error: {sd: 0.2, autocorrelation: 0.5, bias: 0.0, distribution: lognormal,
      bias_correction: true, sd_by_age: null, bias_by_age: null, correlation: null}
    assessment: null
    implementation_error: null
    reference_point_error: {}
    reference_point_update: null
    survey: null
    allocation: null
    fleets: {}
  reference_points: {blim: 21100.0, btrigger: 1.4 * blim}
rules:
- name: Constant F
  type: constant_f
  f: [0.05, 0.5]
- name: ICES rule
  type: ices
  basis: ssb
  blim_clause: true
  f: [0.05, 0.5]
  lower: 0.0
  trigger: btrigger
  modifiers:
  - {type: forecast}
