name: icelandic-saithe
title: Would a simpler rule serve Icelandic saithe as well as the official one?
description: >
  A. Magnusson (2013), "Mathematical properties of the Icelandic saithe HCR". The stock is that of 2013,
  from the ICES North-Western Working Group's report of that year. Recruitment and assessment error are
  our own assumptions, not those of the official evaluation.
seed: 1
replicates: 2000
years: 100
evaluate_last: 50

stock:
  model: age_structured
  units: kt
  ages: [3, 14]
  natural_mortality: 0.2
  weight: [1.207, 1.635, 2.330, 3.248, 4.281, 5.387, 6.550, 6.401, 6.940, 7.697, 8.615, 9.447]
  maturity: [0, 0.118, 0.246, 0.443, 0.660, 0.825, 0.920, 1, 1, 1, 1, 1]
  selectivity: [0.091, 0.395, 0.474, 0.536, 0.538, 0.548, 0.618, 0.762, 1, 1, 1, 1]
  recruitment:
    curve: hockey_stick
    recruits: 32.7
    breakpoint: 61
    sd: 0.54
    autocorrelation: 0.51
    bias_correction: false  # 32.7 million is the median
  start:
    numbers: [43.1, 31.9, 34.0, 19.1, 12.1, 4.6, 1.8, 2.3, 2.2, 0.4, 0.5, 0.2]

management:
  fishing_year_starts: 9
  last_quota: 50
  assessment_error: {sd: 0.25, autocorrelation: 0.45}

reference_points: {blim: 61, btrigger: 65}

rules:
  - {name: Official, type: smoothed_harvest_rate, rate: 0.2, from_age: 4, below_trigger: fade}
  - {name: Simple, type: smoothed_harvest_rate, rate: 0.2, from_age: 4, below_trigger: scale}

analyses:
  - type: advice
    estimates:
      # The estimates behind three TACs that were set: 57, 58 and 55 kt.
      - {biomass_4_plus: 321, ssb: 158, last_quota: 50}
      - {biomass_4_plus: 296, ssb: 150, last_quota: 57}
      - {biomass_4_plus: 255, ssb: 139, last_quota: 58}
      - {biomass_4_plus: 200, ssb: 64.935, last_quota: 60}  # 0.999 Btrigger
      - {biomass_4_plus: 200, ssb: 65, last_quota: 60}
      - {biomass_4_plus: 200, ssb: 65.065, last_quota: 60}  # 1.001 Btrigger
      - {biomass_4_plus: 200, ssb: 0, last_quota: 60}
  - {type: advice_curves, ssb: {from: 0, to: 100, step: 0.5}}
  - {type: paired, rules: Simple, against: Official, metrics: [catch, risk1]}

lead:
  figure: near-the-trigger
  answer: >
    The simple rule gives a mean catch of {simple} kt, and the official rule {official} kt. The stock is below
    Btrigger in {simple_below}% and {official_below}% of years.
  values:
    simple: {where: {scenario: base, rule: Simple}, column: catch_mean}
    official: {where: {scenario: base, rule: Official}, column: catch_mean}
    simple_below: {where: {scenario: time below Btrigger, rule: Simple}, column: risk1_mean, times: 100}
    official_below: {where: {scenario: time below Btrigger, rule: Official}, column: risk1_mean, times: 100}

figures:
  - name: near-the-trigger
    caption: The two rules differ only below Btrigger (dotted), and there by little.
    table: advice_curves
    x: ssb
    y: quota
    colour: rule
    vertical_lines: [65]

scenarios:
  - {name: base}
  - {name: time below Btrigger, reference_points: {blim: btrigger}}

published:
  - quantity: Share of years with SSB below Btrigger, {rule}
    value: 0.05
    where: {scenario: time below Btrigger, rule: Official, metric: risk1}
    tolerance: 0.005
    inferred: Recruitment and assessment error are our assumptions. The paper's 5% is from the official evaluation.
  - quantity: Equation 3a, the plain average, at Btrigger, {rule}
    value: [50, 50]
    table: advice
    where: {scenario: base, ssb: 65}
    column: quota
  - quantity: Equation 3b, the TAC at no SSB, {rule}
    value: [0, 0]
    table: advice
    where: {scenario: base, ssb: 0}
    column: quota
  - quantity: Jumps in the advice, {rule}
    value: [0, 0]
    table: audit
    where: {scenario: base}
    column: jumps
  - quantity: The most by which the simple rule advises more than the official one
    value: 0
    table: audit_caution
    where: {scenario: base, rule: Simple}
    column: most_above
    tolerance: 1e-9  # floating-point rounding
