name: allocation
title: How should a recreational fleet be managed, and does its share matter?
description: >
  A made-up stock, with made-up fleets: no number here is from a real fishery. A commercial fleet takes its
  quota closely. A recreational fleet releases small fish, some of which die, and misses its target widely.
  One rule sets the quota of the whole stock, and the options differ in what they ask of the recreational
  fleet. The decision tables' classes and levels are our own.
seed: 1
replicates: 200
years: 30
evaluate_last: 20

stock:
  model: age_structured
  units: t
  ages: [1, 8]
  natural_mortality: 0.25
  weight: [0.2, 0.5, 0.9, 1.4, 1.9, 2.4, 2.8, 3.3]
  maturity: [0.1, 0.5, 0.9, 1, 1, 1, 1, 1]
  recruitment: {curve: beverton_holt, steepness: 0.75, unfished_recruits: 20000, sd: 0.5, autocorrelation: 0.4}
  start: {f: 0.3}
  fleets:
    commercial:
      selectivity: [0.02, 0.2, 0.6, 0.9, 1, 1, 1, 1]
      retention: [0, 0.7, 1, 1, 1, 1, 1, 1]
      discard_mortality: 0.8
    recreational:
      selectivity: [0.5, 1, 1, 0.9, 0.8, 0.7, 0.6, 0.6]
      retention: [0, 0.1, 0.5, 0.9, 1, 1, 1, 1]
      discard_mortality: 0.15

management:
  lag: 1
  assessment_error: {sd: 0.2, autocorrelation: 0.5}
  allocation: {of: catch, shares: {commercial: rest, recreational: 0.3}}
  fleets:
    commercial: {implementation_error: {sd: 0.05, of: catch}, payback: 1}
    recreational: {implementation_error: {sd: 0.25, bias: 0.1, of: catch}}

scenarios:
  - name: recreational 30%
  - name: recreational 55%
    management: {allocation: {shares: {recreational: 0.55}}}

reference_points: {blim: 0.2 * ssb_unfished}

metrics: [catch, ssb_rel_msy, risk1, overfishing, commercial.landings, recreational.landings,
          commercial.discards, recreational.discards, recreational.aav]
limits: {risk1: 0.05, overfishing: 0.4}

rules:
  - &quota
    name: Plain share
    type: ramp
    f: 0.8 * f_msy
    upper: ssb_msy
    modifiers: [forecast]
  - <<: *quota
    name: Percent change
    fleets: {recreational: {type: percent_change}}
  - <<: *quota
    name: Status and trend
    fleets:
      recreational:
        type: decision_table
        indicators: {status: [0.5, 1], ssb_trend: [0]}
        levels: [0.5, 0.6, 0.75, 0.9, 1, 1.1]
        sets: share_of_limit
  - <<: *quota
    name: Score
    fleets:
      recreational:
        type: decision_table
        indicators: {status: [0.5, 1], f_ratio: [1], catch_ratio: [1]}
        weights: {status: 2, f_ratio: -1, catch_ratio: -1}
        score_edges: [1, 2, 4]
        levels: [0.6, 0.8, 0.9, 1]
        sets: share_of_limit
