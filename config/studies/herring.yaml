name: herring
title: What do six rules for Atlantic herring trade between catch and risk?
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
    tolerance: 0.018  # 0.005 for rounding, and 2.58 standard errors of 100 draws with an sd of 0.05
    note: >-
      Stated as "approximately". The printed life history gives 0.357, 0.279 and 0.182 at steepness 0.5,
      0.7 and 0.9, as does a separate implementation.
  - &closed
    quantity: Median share of years closed, {rule}
    value: [0, 0, 0, 0.04, 0.16]
    where: {metric: closed, rule: [75% Fmsy, BioBasedA, BioBasedB, BioBasedC, Lenfest]}
    column: p50
    tolerance: 0.005
    replicates: 100
  - <<: *closed
    value: 0.02
    where: {metric: closed, rule: PropThreshA}
    inferred: &surplus PropThreshA shares the surplus among ages by biomass. As printed, it takes it several times.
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
  - &second  # the two are said to share second place
    quantity: Rank by median {metric}, {rule}
    value: [3, 3]
    where: {metric: ssb_rel_unfished}
    column: p50
    take: rank
    of: {rule: [BioBasedB, BioBasedC]}
    relation: at_most
    inferred: *surplus
    explanation: >-
      The paper does not define PropThreshA's biomass threshold exactly. The equilibrium biomass at
      its SSB threshold gives the published closures but ranks it second, which moves the others
      down. Half of the biomass at MSY (threshold_in: biomass) gives the ranks but no closures.
  - &fourth {<<: *second, value: 4, of: {rule: PropThreshA}, relation: equal}
  - {<<: *second, where: {metric: ssb_rel_msy}}
  - {<<: *fourth, where: {metric: ssb_rel_msy}}
  - {<<: *second, where: {metric: depleted}, value: [4, 4], relation: at_least}
  - {<<: *fourth, where: {metric: depleted}, value: 3}
  - quantity: Rank by median share of years below 0.4 unfished, {rule}
    value: [1, 2, 6]
    where: {metric: depleted}
    column: p50
    take: rank
    of: {rule: [BioBasedA, 75% Fmsy, Lenfest]}
  - &above_msy
    quantity: Median SSB / SSBmsy, {rule}
    value: [1, 1, 1, 1, 1]
    where: {metric: ssb_rel_msy, rule: [75% Fmsy, BioBasedA, BioBasedB, BioBasedC, Lenfest]}
    <<: &median_at_least {column: p50, relation: at_least, replicates: 100}
  - {<<: *above_msy, value: 1, where: {metric: ssb_rel_msy, rule: PropThreshA}, inferred: *surplus}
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
  - &yield
    quantity: Median catch / MSY, {rule}
    value: [0.75, 0.75, 0.75, 0.75]
    where: {metric: catch_rel_msy, rule: [75% Fmsy, BioBasedA, BioBasedB, BioBasedC]}
    <<: *median_at_least
  - {<<: *yield, value: 0.75, where: {metric: catch_rel_msy, rule: PropThreshA}, inferred: *surplus}
  - quantity: Median catch / MSY, Lenfest
    value: 0.75
    where: {metric: catch_rel_msy, rule: Lenfest}
    column: p50
    relation: at_most
    replicates: 100
  - &first  # the two are said to share first place
    quantity: Rank by median catch / MSY, {rule}
    value: [2, 2]
    where: {metric: catch_rel_msy}
    column: p50
    take: rank
    of: {rule: [75% Fmsy, BioBasedA]}
    relation: at_most
  - {<<: *first, value: 6, of: {rule: Lenfest}, relation: equal}
  - quantity: Gap from Lenfest's interquartile range of catch / MSY up to the nearest other, {rule}
    value: 0
    where: {metric: catch_rel_msy, rule: [75% Fmsy, BioBasedA, BioBasedB, BioBasedC, PropThreshA]}
    take: min
    minus: {where: {metric: catch_rel_msy, rule: Lenfest}, column: p75}
    <<: *low_at_least
    inferred: *surplus
    note: >-
      It is said to overlap no other. Ours overlaps, by less than the sampling error of 100 replicates:
      2% of such samples show no overlap, or 7% if each rule has random numbers of its own.
  - quantity: Upper quartile of catch / MSY, {rule}
    value: [1, 1]
    where: {metric: catch_rel_msy, rule: [75% Fmsy, BioBasedA]}
    <<: *high_at_least
  - quantity: Lower quartile of catch / MSY, {rule}
    value: [1, 1]
    where: {metric: catch_rel_msy, rule: [75% Fmsy, BioBasedA]}
    <<: *low_at_most
  - &iav_rank
    quantity: Rank by median IAV, {rule}
    value: [1, 6]
    where: {metric: iav}
    column: p50
    take: rank
    of: {rule: [Lenfest, 75% Fmsy]}
    inferred: &iav IAV, which is not defined, is the root mean square change in catch over mean catch.
  - {<<: *iav_rank, value: [3, 3], of: {rule: [PropThreshA, BioBasedC]}, relation: at_most}  # both second
  - &quartile
    quantity: Lower quartile of IAV, Lenfest
    value: 0.75
    where: {metric: iav, rule: Lenfest}
    column: p25
    tolerance: 0.125
    replicates: 100
    inferred: *iav
    note: '"Approximately 75% to 125%", rounded to 25 points, as the text gives every quartile.'
  - {<<: *quartile, quantity: "Upper quartile of IAV, Lenfest", value: 1.25, column: p75}
  - quantity: Lower quartile of IAV, {rule}
    value: [0.5, 0.5]
    where: {metric: iav, rule: [PropThreshA, BioBasedC]}
    inferred: *iav
    <<: *low_at_most
  - quantity: Upper quartile of IAV, {rule}
    value: [0.5, 0.5]
    where: {metric: iav, rule: [PropThreshA, BioBasedC]}
    inferred: *iav
    <<: *high_at_least
