name: whiting-2019
title: ICES's 2019 evaluation of North Sea whiting, repeated
description: >
  Rules A and A* of WKNSMSE (doi:10.17895/ices.pub.5090), with a whole history for each replicate and SAM fitted
  again each year. whiting.py fits the source with hcrpipe assess, and compares the results with the published ones.
seed: 1
replicates: 1000
years: 21
evaluate_last: 10
periods: {short: [2019, 2023], medium: [2024, 2028], long: [2029, 2038]}

stock:
  model: age_structured
  source: whiting-fit  # hcrpipe assess ../../shared/data/whiting-2019/data --out whiting-fit
  units: t
  biology_years: [2008, 2017]
  selectivity_years: [2015, 2017]
  uncertainty: source
  survival_sd: source
  start: {survivors: true}
  recruitment: {curve: hockey_stick, fit: best, years: [1983, 2018], residuals: smoothed, autocorrelation: estimated}

management:
  lag: 1
  max_f: 2
  assessment:
    model: state_space
    biology: mean
    forecast: {interim: last_f, biology_years: 3, selectivity_years: 3, recruits: median, recruits_from: 2002}

reference_points: {blim: 119970}
metrics: [catch_median_long, ssb_median_short, ssb_median_medium, ssb_median_long, risk3_short, risk1_long, risk3_long, failed_fits]
objective: catch_median_long
limits: {risk3_long: 0.05}

rules:
  - name: A
    type: ices
    f: 0.14
    trigger: 220000
    blim_clause: false
    modifiers: &timing [{type: agreed_catches, catches: [26191]}, forecast]
  - {name: A*, type: ices, f: 0.172, trigger: 166708, blim_clause: false, modifiers: *timing}
  - {name: No fishing, type: constant_f, f: 0, modifiers: *timing}
