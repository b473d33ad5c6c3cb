name: all-rules-on-herring
title: Every paper's rules on the herring stock
description: >
  The stock and errors of the herring study. The other papers' rules are scaled to its reference
  points by us, so this compares kinds of rule, not the papers' own choices.
seed: 1
replicates: 1000
years: 100
evaluate_last: 50

stock:
  model: age_structured
  units: t
  ages: [1, 8]
  natural_mortality: 0.5
  maturity: [0, 0.03, 0.60, 0.98, 1, 1, 1, 1]
  weight: [0.027, 0.052, 0.088, 0.120, 0.140, 0.160, 0.180, 0.220]
  selectivity: [0.0011, 0.1455, 0.5170, 0.6710, 1, 1, 1, 1]
  recruitment:
    curve: beverton_holt
    steepness: {uniform: [0.5, 0.9]}
    unfished_ssb: 600000
    sd: 0.6
  start: {depletion: 0.4}

management:
  control: quota
  lag: 1
  max_f: 5
  assessment_error: {sd: 0.2236, autocorrelation: 0.7}
  implementation_error: {sd: 0.0316}

reference_points: {btrigger: 0.5 * ssb_msy}

limits: {risk3: 0.10}

rules:
  - {name: 75% Fmsy, type: constant_f, f: 0.75 * f_msy}
  - {name: BioBasedA, type: ramp, f: f_msy, lower: 0, upper: 0.5 * ssb_msy}
  - {name: BioBasedB, type: ramp, f: 0.5 * f_msy, lower: 0.5 * ssb_msy, upper: ssb_msy}
  - {name: BioBasedC, type: ramp, f: 0.5 * f_msy, lower: 0.75 * ssb_msy, upper: 1.25 * ssb_msy}
  - {name: PropThreshA, type: proportional_threshold, f: f_msy, threshold: 0.5 * ssb_msy}
  - {name: Lenfest, type: ramp, f: 0.5 * f_msy, lower: 0.4 * ssb_unfished, upper: 0.75 * ssb_unfished}
  - {name: Step, type: step, f: 0.75 * f_msy, threshold: 0.75 * ssb_msy}
  - {name: P*, type: p_star, cv: 0.6}
  - name: P*, averaged over 3 years
    type: p_star
    cv: 0.6
    modifiers: [{type: interval, years: 3, method: average}]
  - {name: Optimal F, type: rebuild, years: 5}
  - name: Binned F
    type: rebuild
    years: 5
    modifiers: [{type: bins, edges: [0.5 * ssb_msy, ssb_msy, 1.5 * ssb_msy]}]
  - {name: Official saithe, type: smoothed_harvest_rate, rate: 0.2, from_age: 4}
  - {name: Simple saithe, type: smoothed_harvest_rate, rate: 0.2, from_age: 4, below_trigger: scale}
