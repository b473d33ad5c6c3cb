name: multi-year-abc
title: Does one ABC for several years keep to the Mid-Atlantic risk policy?
description: >
  P. Rago (2021), "Implications of MAFMC Risk Policy for Multi-Year ABC Recommendations" (draft). The
  model has no noise, so one replicate is all there is.
replicates: 1
years: 3

stock:
  model: mass_balance
  natural_mortality: 0.2
  f_msy: 0.422
  ssb_msy: 250
  growth: 1.25
  start_biomass: 2 * ssb_msy

scenarios:
  - {name: declining}
  - {name: balanced, stock: {growth: 1.46313038}}
  - name: table 1
    stock:
      start_biomass:
        - {from: 0.25, to: 0.75, step: 0.25, times: ssb_msy}
        - {from: 0.85, to: 1.8, step: 0.05, times: ssb_msy}
        - 2 * ssb_msy
      growth: [0.9, 1, 1.25, 1.46313, 1.75, 2]

rules:
  - {name: Year by year, type: p_star, cv: 0.6, only_in: &examples [declining, balanced]}
  - name: Averaged
    type: p_star
    cv: 0.6
    modifiers: [{type: interval, years: 3, method: average}]
    only_in: *examples
  - name: Largest safe constant
    type: p_star
    cv: 0.6
    modifiers: [{type: interval, years: 3, method: largest_constant}]
    only_in: *examples
  - {name: Old policy, type: p_star, cv: 0.6, policy: mid_atlantic_old, only_in: *examples}

limits: {overfishing: 0}

analyses:
  - type: multi_year_abc
    years: 3
    cv: 0.6
    rules:
      - {name: CV 60%, type: p_star, cv: 0.6}
      # The paper states a CV of 60%, but its ABCs follow from 100% after the first year.
      - {name: As published, type: p_star, cv: 0.6, cv_by_year: [0.6, 1, 1]}
  - type: advice_curves
    only_in: declining
    ssb: {from: 0.01, to: 2, step: 0.01, times: ssb_msy}
    rules:
      - {name: New policy, type: p_star, cv: [0.6, 1, 1.5]}
      - {name: Old policy, type: p_star, cv: [0.6], policy: mid_atlantic_old}
      - {name: "Old policy, atypical stock", type: p_star, cv: [0.6], policy: mid_atlantic_old_atypical}

lead:
  figure: chance-by-year
  answer: >
    On the declining stock, an ABC averaged over three years has a {chance}% chance of overfishing in the last of
    them, where 50% is the most allowed. The largest constant ABC that keeps to that is {loss}% lower.
  values:
    chance:
      table: abc_projection
      where: {scenario: declining, rule: CV 60%, method: average, year: 2}
      column: p_star
      times: 100
    loss:
      table: abc_summary
      where: {scenario: declining, rule: CV 60%, method: largest_constant}
      column: loss
      times: 100

figures:
  - name: chance-by-year
    caption: The chance of overfishing on the declining stock, with the ABC set year by year (projected) or held.
    table: abc_projection
    where: {scenario: declining, rule: CV 60%}
    x: year
    y: p_star
    colour: method
    horizontal_lines: [0.5]
    labels: {year: Years after the first, p_star: Chance of overfishing (P*)}
  - name: figure-1
    caption: Figure 1. The chance of overfishing that each risk policy accepts.
    table: advice_curves
    where: {cv: 0.6}
    x: ssb_rel_msy
    y: p_star
    colour: rule
  - name: figure-2
    caption: Figure 2. ABC as a share of OFL under the new policy, for three CVs.
    table: advice_curves
    where: {rule: New policy}
    x: ssb_rel_msy
    y: quota_rel_ofl
    colour: cv
  - name: declining-stock
    caption: The declining stock at a CV of 60%. The averaged ABC takes P* past 0.5 in the last year.
    table: abc_projection
    where: {scenario: declining, rule: CV 60%}
    x: year
    y: [ssb, abc, p_star]
    colour: method
  - name: table-1
    caption: Table 1 as a picture, for the averaged ABC, at a CV of 60% throughout and as published.
    kind: heatmap
    table: abc_summary
    where: {method: average, growth: &growth [0.9, 1, 1.25, 1.46313, 1.75, 2]}
    x: growth
    y: start_biomass
    colour: [violations, last_violation]
    panels: rule
    labels:
      growth: Growth, 1 + lambda (per year)
      start_biomass: Starting B / Bmsy (ratio)
      violations: P* above 0.5 (years)
      last_violation: Last such year (0 for none)

# Each value is first sought at the stated CV of 60%. Left out are the starting biomass, which is an input,
# and the worked tables' scores and mean P*, which only restate their columns of P*.
published:
  - &yearly
    quantity: "{scenario}, {method}: biomass in year {year}"
    value: [395.6, 313.86, 252.87]
    table: abc_projection
    where: {scenario: declining, rule: CV 60%, method: projected, year: [1, 2, 3]}
    column: ssb
    tolerance: 0.005
    fallback: &later_cv
      inferred: The ABCs use a CV of 100% after the first year, not the stated 60%.
      where: {rule: As published}
  - <<: *yearly
    quantity: "{scenario}, {method}: ABC in year {year}"
    value: [154.94, 121.74, 92.71]
    where: {scenario: declining, rule: CV 60%, method: projected, year: [0, 1, 2]}
    column: abc
    tolerance: 0.005
  - <<: *yearly
    quantity: "{scenario}, {method}: P* in year {year}"
    value: [0.49, 0.49, 0.47]
    where: {scenario: declining, rule: CV 60%, method: projected, year: [0, 1, 2]}
    column: policy_p_star
    tolerance: 0.0005
  - <<: *yearly
    quantity: "{scenario}, {method}: biomass in year {year}"
    value: [427.41, 347.49, 259.49]
    where: {scenario: declining, rule: CV 60%, method: average, year: [1, 2, 3]}
    column: ssb
    tolerance: 0.005
  - <<: *yearly
    quantity: "{scenario}, {method}: P* in year {year}"
    value: [0.33, 0.438, 0.586]
    where: {scenario: declining, rule: CV 60%, method: average, year: [0, 1, 2]}
    column: p_star
    tolerance: 0.0005
  - <<: *yearly
    quantity: "{scenario}, {method}: biomass in year {year}"
    value: [435.81, 365.13, 287.31]
    where: {scenario: declining, rule: CV 60%, method: largest_constant, year: [1, 2, 3]}
    column: ssb
    tolerance: 0.005
  - <<: *yearly
    quantity: "{scenario}, {method}: P* in year {year}"
    value: [0.285, 0.375, 0.5]
    where: {scenario: declining, rule: CV 60%, method: largest_constant, year: [0, 1, 2]}
    column: p_star
    tolerance: 0.0005
  - <<: *yearly
    quantity: "{scenario}, {method}: biomass in year {year}"
    value: [502.17, 505.43, 508.71]
    where: {scenario: balanced, rule: CV 60%, method: projected, year: [1, 2, 3]}
    column: ssb
    tolerance: 0.005
  - <<: *yearly
    quantity: "{scenario}, {method}: ABC in year {year}"
    value: [154.94, 154.53, 155.53]
    where: {scenario: balanced, rule: CV 60%, method: projected, year: [0, 1, 2]}
    column: abc
    tolerance: 0.005
  - <<: *yearly
    quantity: "{scenario}, {method}: P* in year {year}"
    value: [0.49, 0.49, 0.49]
    where: {scenario: balanced, rule: CV 60%, method: projected, year: [0, 1, 2]}
    column: policy_p_star
    tolerance: 0.0005
  - <<: *yearly
    quantity: "{scenario}, {method}: biomass in year {year}"
    value: [502.11, 504.88, 508.52]
    where: {scenario: balanced, rule: CV 60%, method: average, year: [1, 2, 3]}
    column: ssb
    tolerance: 0.005
  - <<: *yearly
    quantity: "{scenario}, {method}: P* in year {year}"
    value: [0.49, 0.487, 0.483]
    where: {scenario: balanced, rule: CV 60%, method: average, year: [0, 1, 2]}
    column: p_star
    tolerance: 0.0005
  - &summary
    quantity: "{scenario}, {method}: mean ABC"
    value: [123.129, 155]
    table: abc_summary
    where: {scenario: *examples, rule: CV 60%, method: average}
    column: abc
    tolerance: 0.0005
    fallback: *later_cv
  - &constant
    <<: *summary
    quantity: Largest constant ABC
    value: 114.730327
    where: {scenario: declining, rule: CV 60%, method: largest_constant}
    tolerance: 0.0000005
    explanation: The paper's solver stopped just past its constraint. Its ABC gives a last P* of 0.5000002.
  - {<<: *constant, quantity: Its loss of catch, value: 0.068, column: loss, tolerance: 0.0005, explanation: "", counted: false}
  - <<: *summary
    quantity: The average ABC where the text gives 123.31
    value: 123.31
    where: {scenario: declining, rule: As published, method: average}
    tolerance: 0.005
    inferred: The ABCs use a CV of 100% after the first year, not the stated 60%.
    fallback: null
    explanation: Two digits are swapped. The same paragraph and the table have 123.13.
  - quantity: Growth that balances the deaths
    value: 1.46313038
    table: reference_points
    where: {scenario: balanced, name: balancing_growth}
    column: value
    tolerance: 0.000000005
  - quantity: Table 1A, B/Bmsy {start_biomass}, growth {growth}
    table: abc_summary
    where: &table1
      rule: CV 60%
      method: average
      start_biomass: [0.25, 0.5, 0.75, 0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2, 1.25,
        1.3, 1.35, 1.4, 1.45, 1.5, 1.55, 1.6, 1.65, 1.7, 1.75, 1.8, 2]
      growth: *growth
    column: violations
    fallback: *later_cv
    value:
      - [0, 0, 0, 0, 0, 1]  # 0.25
      - [0, 0, 0, 0, 1, 2]  # 0.5
      - [0, 0, 0, 0, 2, 2]  # 0.75
      - [1, 0, 0, 0, 2, 2]  # 0.85
      - [1, 0, 0, 0, 2, 2]  # 0.9
      - [1, 0, 0, 0, 2, 2]  # 0.95
      - [1, 1, 0, 0, 2, 2]  # 1
      - [1, 1, 0, 0, 2, 2]  # 1.05
      - [1, 1, 0, 0, 2, 2]  # 1.1
      - [1, 1, 0, 0, 2, 2]  # 1.15
      - [1, 1, 0, 0, 2, 2]  # 1.2
      - [1, 1, 0, 0, 2, 2]  # 1.25
      - [1, 1, 0, 0, 2, 2]  # 1.3
      - [1, 1, 1, 0, 2, 2]  # 1.35
      - [1, 1, 1, 0, 2, 2]  # 1.4
      - [1, 1, 1, 0, 2, 2]  # 1.45
      - [1, 1, 1, 0, 2, 2]  # 1.5
      - [1, 1, 1, 0, 2, 2]  # 1.55
      - [1, 1, 1, 0, 2, 2]  # 1.6
      - [1, 1, 1, 0, 2, 2]  # 1.65
      - [1, 1, 1, 0, 2, 2]  # 1.7
      - [1, 1, 1, 0, 2, 2]  # 1.75
      - [1, 1, 1, 0, 2, 2]  # 1.8
      - [1, 1, 1, 0, 2, 2]  # 2
  - quantity: Table 1B, B/Bmsy {start_biomass}, growth {growth}
    table: abc_summary
    where: *table1
    column: last_violation
    fallback: *later_cv
    value:
      - [0, 0, 0, 0, 0, 1]  # 0.25
      - [0, 0, 0, 0, 1, 2]  # 0.5
      - [0, 0, 0, 0, 2, 2]  # 0.75
      - [3, 0, 0, 0, 2, 2]  # 0.85
      - [3, 0, 0, 0, 2, 2]  # 0.9
      - [3, 0, 0, 0, 2, 2]  # 0.95
      - [3, 3, 0, 0, 2, 2]  # 1
      - [3, 3, 0, 0, 2, 2]  # 1.05
      - [3, 3, 0, 0, 2, 2]  # 1.1
      - [3, 3, 0, 0, 2, 2]  # 1.15
      - [3, 3, 0, 0, 2, 2]  # 1.2
      - [3, 3, 0, 0, 2, 2]  # 1.25
      - [3, 3, 0, 0, 2, 2]  # 1.3
      - [3, 3, 3, 0, 2, 2]  # 1.35
      - [3, 3, 3, 0, 2, 2]  # 1.4
      - [3, 3, 3, 0, 2, 2]  # 1.45
      - [3, 3, 3, 0, 2, 2]  # 1.5
      - [3, 3, 3, 0, 2, 2]  # 1.55
      - [3, 3, 3, 0, 2, 2]  # 1.6
      - [3, 3, 3, 0, 2, 2]  # 1.65
      - [3, 3, 3, 0, 2, 2]  # 1.7
      - [3, 3, 3, 0, 2, 2]  # 1.75
      - [3, 3, 3, 0, 2, 2]  # 1.8
      - [3, 3, 3, 0, 2, 2]  # 2
