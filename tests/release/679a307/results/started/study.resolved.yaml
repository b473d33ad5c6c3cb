name: started
title: ''
description: ''
metrics: [catch, landings, ssb, f, catch_rel_msy, ssb_rel_msy, ssb_rel_unfished, catch_cv,
  iav, aav, closed, overfishing, overfished, depleted, kobe_green, risk1, risk2, risk3,
  collapsed, shortfall, unsolved]
objective: catch
limits:
  risk3: {min: null, max: 0.05}
trade_offs: [catch, risk3, aav]
analyses: []
figures: []
scenarios:
- name: base
  seed: 1
  replicates: 20
  years: 10
  evaluate_last: 5
  stock:
    model: age_structured
    units: units of weight
    ssb_units: null
    first_year: 2021
    source: assessment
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
      values: null
      steepness: null
      unfished_ssb: null
      recruits: null
      breakpoint: null
      sd: null
      autocorrelation: estimated
      bias_correction: null
      clip: null
    start: {depletion: null, f: null, numbers: null, bootstrap: null, scale: 1.0,
      sd: 0.2, correlation: 0.5}
    changes: []
  management:
    control: quota
    quota_on: catch
    lag: 1
    max_f: 5.0
    fishing_year_starts: 1
    last_quota: null
    assessment_error: {sd: 0.2, autocorrelation: 0.5, bias: 0.0, distribution: lognormal,
      bias_correction: true}
    implementation_error: null
    reference_point_error: {}
    survey: null
  reference_points: {blim: 21100.0, btrigger: 1.4 * blim}
rules:
- name: Constant F
  type: constant_f
  f: [0.05, 0.5]
- name: ICES rule
  type: ramp
  basis: ssb
  f: [0.05, 0.5]
  lower: 0.0
  upper: btrigger
  modifiers:
  - {type: forecast}
