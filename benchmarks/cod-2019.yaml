name: cod-2019
title: ICES's 2019 evaluation of North Sea cod, repeated
description: >
  Rule A of WKNSMSE (doi:10.17895/ices.pub.5090), with SAM fitted again each year. cod.py adds all 88 of its
  settings, and the authors' results as published values.
seed: 1
replicates: 1000
years: 21
evaluate_last: 10
periods: {short: [2019, 2023], medium: [2024, 2028], long: [2029, 2038]}

stock:
  model: age_structured
  source: ../../shared/data/cod-2019/fit.rds
  units: t
  biology_years: [2013, 2017]
  selectivity_years: [2013, 2017]
  uncertainty: source
  survival_sd: source
  start: {survivors: true}
  recruitment: {curve: hockey_stick, fit: best, years: [1998, 2018], residuals: smoothed}

management:
  lag: 1
  max_f: 2
  assessment:
    model: state_space
    catch_scaling: fixed
    biology: mean
    forecast: {interim: last_f, biology_years: 4, selectivity_years: 3, recruits: median, recruits_from: 1998}

reference_points: {blim: 107000}
metrics: [catch_median_long, ssb_median_short, ssb_median_medium, ssb_median_long, risk3_long, iav_median_long, failed_fits]
objective: catch_median_long
limits: {risk3_long: 0.05}

rules:
  - name: A
    type: ices
    f: 0.38
    trigger: 170000
    blim_clause: false
    modifiers: &timing [{type: agreed_catches, catches: [53058]}, forecast]
  - {name: No fishing, type: constant_f, f: 0, modifiers: *timing}
