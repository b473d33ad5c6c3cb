name: herring
title: Six harvest control rules for Atlantic herring
description: >
  J. J. Deroba, "An Introduction to a Management Strategy Evaluation for Atlantic Herring Harvest
  Control Rules" (draft). Its author meant it as a demonstration, not as a basis for advice.
seed: 1
replicates: 2000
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

rules:
  - {name: 75% Fmsy, type: constant_f, f: 0.75 * f_msy}
  - {name: BioBasedA, type: ramp, f: f_msy, lower: 0, upper: 0.5 * ssb_msy}
  - {name: BioBasedB, type: ramp, f: 0.5 * f_msy, lower: 0.5 * ssb_msy, upper: ssb_msy}
  - {name: BioBasedC, type: ramp, f: 0.5 * f_msy, lower: 0.75 * ssb_msy, upper: 1.25 * ssb_msy}
  - {name: PropThreshA, type: proportional_threshold, f: f_msy, threshold: 0.5 * ssb_msy}
  - {name: Lenfest, type: ramp, f: 0.5 * f_msy, lower: 0.4 * ssb_unfished, upper: 0.75 * ssb_unfished}

# The paper gives its results as statements about 100 replicates. Percentages are fractions here.
published:
  - quantity: Mean SSBmsy / unfished SSB
    value: 0.25
    table: reference_points
    where: {name: ssb_msy}
    column: value
    times: 1.6666666666666667e-6
    tolerance: 0.025
    note: '"Approximately 0.25", read as rounded to 0.05.'
    explanation: >-
      The printed life history gives 0.357, 0.279 and 0.182 at steepness 0.5, 0.7 and 0.9, as does a
      separate implementation. No cause is known beyond loose rounding.
  - quantity: Median share of years closed, {rule}
    value: [0, 0, 0, 0.04, 0.02, 0.16]
    where: {metric: closed}
    column: p50
    tolerance: 0.01  # a median of shares of 50 years moves in steps of 0.01
    replicates: 100
  - quantity: Rank by median {metric}, {rule}
    value: [1, 5, 6]
    where: {metric: ssb_rel_unfished}
    column: p50
    take: rank
    of: {rule: [Lenfest, 75% Fmsy, BioBasedA]}
  - quantity: Rank by median {metric}, {rule}
    value: [1, 5, 6]
    where: {metric: ssb_rel_msy}
    column: p50
    take: rank
    of: {rule: [Lenfest, 75% Fmsy, BioBasedA]}
  - &middle
    quantity: Rank by median {metric}, {rule}
    value: [2.5, 2.5, 4]
    where: {metric: ssb_rel_unfished}
    column: p50
    take: rank
    of: {rule: [BioBasedB, BioBasedC, PropThreshA]}
    tolerance: 0.5  # BioBasedB and BioBasedC are said to share second place
    explanation: >-
      The paper does not define PropThreshA's biomass threshold exactly. The equilibrium biomass at
      its SSB threshold gives the published closures but ranks it second, which moves the others
      down. Half of the biomass at MSY (threshold_in: biomass) gives the rank but no closures.
  - {<<: *middle, where: {metric: ssb_rel_msy}}
  - {<<: *middle, where: {metric: depleted}, value: [4.5, 4.5, 3]}
  - quantity: Rank by median share of years below 0.4 unfished, {rule}
    value: [1, 2, 6]
    where: {metric: depleted}
    column: p50
    take: rank
    of: {rule: [BioBasedA, 75% Fmsy, Lenfest]}
  - quantity: Median SSB / SSBmsy, {rule}
    value: [1, 1, 1, 1, 1, 1]
    where: {metric: ssb_rel_msy}
    <<: &median_at_least {column: p50, relation: at_least, replicates: 100}
  - quantity: Lower quartile of SSB / unfished, Lenfest
    value: 0.5
    where: {metric: ssb_rel_unfished, rule: Lenfest}
    <<: &low_at_least {column: p25, relation: at_least, replicates: 100}
  - quantity: Lower quartile of SSB / unfished, BioBasedA
    value: 0.25
    where: {metric: ssb_rel_unfished, rule: BioBasedA}
    <<: &low_at_most {column: p25, relation: at_most, replicates: 100}
  - quantity: Upper quartile of SSB / unfished, BioBasedA
    value: 0.25
    where: {metric: ssb_rel_unfished, rule: BioBasedA}
    <<: &high_at_least {column: p75, relation: at_least, replicates: 100}
  - quantity: Upper quartile of years below 0.4 unfished, Lenfest
    value: 0.25
    where: {metric: depleted, rule: Lenfest}
    column: p75
    relation: at_most
    replicates: 100
  - quantity: Lower quartile of years below 0.4 unfished, BioBasedA
    value: 0.75
    where: {metric: depleted, rule: BioBasedA}
    <<: *low_at_least
  - quantity: Median catch / MSY, {rule}
    value: [0.75, 0.75, 0.75, 0.75, 0.75]
    where: {metric: catch_rel_msy, rule: [75% Fmsy, BioBasedA, BioBasedB, BioBasedC, PropThreshA]}
    <<: *median_at_least
  - quantity: Median catch / MSY, Lenfest
    value: 0.75
    where: {metric: catch_rel_msy, rule: Lenfest}
    column: p50
    relation: at_most
    replicates: 100
  - quantity: Rank by median catch / MSY, {rule}
    value: [1.5, 1.5, 6]
    where: {metric: catch_rel_msy}
    column: p50
    take: rank
    of: {rule: [75% Fmsy, BioBasedA, Lenfest]}
    tolerance: 0.5  # the first two are said to share first place
  - quantity: Upper quartile of catch / MSY, {rule}
    value: [1, 1]
    where: {metric: catch_rel_msy, rule: [75% Fmsy, BioBasedA]}
    <<: *high_at_least
  - quantity: Lower quartile of catch / MSY, {rule}
    value: [1, 1]
    where: {metric: catch_rel_msy, rule: [75% Fmsy, BioBasedA]}
    <<: *low_at_most
  - quantity: Rank by median IAV, {rule}
    value: [1, 2.5, 2.5, 4.5, 4.5, 6]
    where: {metric: iav}
    column: p50
    take: rank
    of: {rule: [Lenfest, PropThreshA, BioBasedC, BioBasedA, BioBasedB, 75% Fmsy]}
    tolerance: 0.5  # two pairs are said to share their places
  - &quartile
    quantity: Lower quartile of IAV, Lenfest
    value: 0.75
    where: {metric: iav, rule: Lenfest}
    column: p25
    tolerance: 0.125
    replicates: 100
    note: '"Approximately 75% to 125%", read as rounded to 25 points.'
  - {<<: *quartile, quantity: "Upper quartile of IAV, Lenfest", value: 1.25, column: p75}
  - quantity: Lower quartile of IAV, {rule}
    value: [0.5, 0.5]
    where: {metric: iav, rule: [PropThreshA, BioBasedC]}
    <<: *low_at_most
  - quantity: Upper quartile of IAV, {rule}
    value: [0.5, 0.5]
    where: {metric: iav, rule: [PropThreshA, BioBasedC]}
    <<: *high_at_least
