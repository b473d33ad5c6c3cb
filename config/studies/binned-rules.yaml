name: binned-rules
title: What does it cost to set F in bins?
description: >
  P. Rago (2022), "Potential Effects of HCR Methods on Overfished Status". The sweep of bins by years
  between updates is ours: it answers the question that the paper leaves open.
seed: 1
replicates: 1000
years: 60
evaluate_last: 50

stock:
  model: constant_recruitment
  natural_mortality: 0.2
  recruits: 100
  spread: 0.5
  start_biomass: 300

management: {control: f}

# The paper's tables count a stock as overfished below 0.9 Bmsy, not the 0.5 of its conclusion.
reference_points:
  ssb_overfished: 0.9 * ssb_msy
  lowest_edge: 0.5 * ssb_msy
  highest_edge: 1.5 * ssb_msy

metrics: [catch, ssb, f, ssb_rel_msy, catch_rel_msy, iav, catch_cv, overfished, risk1, risk3]

scenarios:
  - {name: yearly draws}
  - {name: rebuilding, years: 11, evaluate_last: 10, stock: {start_biomass: 0.25 * ssb_msy}}
  - {name: no noise, stock: {spread: 0}}
  # The published table for binned F follows if one draw of recruitment is held for all five years.
  - {name: one draw held, stock: {redraw_every: 5}}

rules:
  - name: Optimal F
    type: rebuild
    years: 5
    modifiers: [&updates {type: interval, years: [1, 2, 3, 5, 10]}]
    only_in: &swept [yearly draws, rebuilding]
  - name: Binned F
    type: rebuild
    years: 5
    modifiers: [{type: bins, count: [1, 2, 4, 8]}, *updates]
    only_in: *swept

analyses:
  - type: transitions
    only_in: [no noise, yearly draws, one draw held]
    years: 5
    # The paper does not state its grid. This one gives its class sizes: 50 steps from 10 to 2 Bmax.
    start_ssb: &biomasses {from: 10, to: 1103.4, step: 22.31288}
    last_f: &mortalities {from: 0.01, to: 0.5, step: 0.01}
    repeats: 40
    classes: {too low: 0, low: lowest_edge, high: ssb_msy, very high: highest_edge}
    target: ssb_overfished
    rules:
      - {name: Optimal F, type: rebuild, years: 5, modifiers: [&held {type: interval, years: 5}]}
      - name: Binned F
        type: rebuild
        years: 5
        modifiers: [&four {type: bins, edges: [lowest_edge, ssb_msy, highest_edge]}, *held]
  - type: advice_curves
    only_in: no noise
    ssb: *biomasses
    last_f: *mortalities
    rules:
      - {name: Optimal F, type: rebuild, years: 5}
      - {name: Binned F, type: rebuild, years: 5, modifiers: [*four]}
  - {type: paired, rules: Binned F, against: Optimal F, metrics: [catch, overfished], only_in: *swept}

lead:
  figure: cost-of-bins
  answer: >
    With F set each year, four bins cost {four}% of the long-run catch, and one bin {one}%. While a depleted
    stock rebuilds, and F is set every ten years, four bins add {risk} points to the share of years below 0.9 Bmsy.
  values:
    four: &change
      table: paired
      where: {scenario: yearly draws, metric: catch, bins.count: 4, interval.years: 1}
      column: relative
      times: -100
    one: {<<: *change, where: {scenario: yearly draws, metric: catch, bins.count: 1, interval.years: 1}}
    risk:
      <<: *change
      where: {scenario: rebuilding, metric: overfished, bins.count: 4, interval.years: 10}
      column: difference
      times: 100

figures:
  - name: cost-of-bins
    caption: What binning does to the long-run catch, against the optimal F updated as often.
    table: paired
    where: {scenario: yearly draws, metric: catch}
    x: bins.count
    y: relative
    colour: interval.years
    horizontal_lines: [0]
    labels: {bins.count: Bins below Bmsy (number), relative: Change in catch (share of it)}
  - name: figure-1
    caption: Figure 1. The F that reaches Bmsy in five years. Dotted lines mark Fmsy, Bmsy and half of it.
    table: advice_curves
    where: {rule: Optimal F, last_f: 0.01}
    x: ssb
    y: advised_f
    vertical_lines: [137.9, 275.8]
    horizontal_lines: [0.2503]
  - name: figures-2-and-3
    caption: Figures 2 and 3. Optimal and binned F. Neither depends on last year's F.
    kind: heatmap
    table: advice_curves
    x: ssb
    y: last_f
    colour: advised_f
    panels: rule
  - &surface
    name: figures-4-and-5
    caption: Figures 4 and 5. Catch over five years, with constant recruitment.
    kind: heatmap
    table: outcomes
    where: {scenario: no noise}
    x: start_ssb
    y: last_f
    colour: cumulative_catch
    panels: [rule, scenario]
  - <<: *surface
    name: figure-6
    caption: Figure 6. Catch over five years, with random recruitment.
    where: {scenario: [yearly draws, one draw held]}
  - <<: *surface
    name: figure-7
    caption: Figure 7. Final biomass less Bmsy. How recruitment is drawn matters; binning does not.
    where: {scenario: [yearly draws, one draw held]}
    colour: end_less_ssb_msy
  - name: biomass-change
    caption: The change in biomass over five years, from each start.
    kind: scatter
    table: outcomes
    x: start_ssb
    y: ssb_change
    panels: [rule, scenario]
    horizontal_lines: [0]
  - name: failures
    caption: The four transition tables as failure rates, with one draw held beside them.
    kind: bar
    table: transitions
    where: {scenario: [yearly draws, one draw held]}
    x: class
    y: failure_rate
    colour: rule
    panels: scenario
    labels: {class: Starting biomass (class)}
  - &cost
    name: cost-in-catch
    caption: What binning does to yearly catch, against the optimal F updated as often.
    table: paired
    where: {metric: catch}
    x: interval.years
    y: relative
    colour: bins.count
    panels: scenario
    horizontal_lines: [0]
    labels:
      interval.years: Time between updates (years)
      relative: Change in catch (share of it)
      difference: Change in time below 0.9 Bmsy (share of years)
  - <<: *cost
    name: cost-in-risk
    caption: What binning does to the share of years below 0.9 Bmsy.
    where: {metric: overfished}
    y: difference

published:
  - &derived
    quantity: Table 1, {name}
    value: [275.8, 55.6, 137.9, 413.7]
    table: reference_points
    where: {scenario: no noise, name: [ssb_msy, msy, lowest_edge, highest_edge]}
    column: value
    tolerance: 0.05
  - <<: *derived
    value: 551.6
    where: {scenario: no noise, name: ssb_unfished}
    explanation: The last digit is cut off, not rounded. Equation 4 gives 551.666.
  - {<<: *derived, value: 0.2503, where: {scenario: no noise, name: f_msy}, tolerance: 0.00005}
  - quantity: "No noise, {rule}: successes from {class}"
    value: [300, 300, 350, 1550, 300, 300, 350, 1550]
    table: transitions
    where: {scenario: no noise}
    column: successes
    inferred: &grid The grid of starts is not printed. Ours was chosen to give the published class sizes.
  # With noise, the successes are the class sizes less these failures.
  - &counts
    quantity: "{rule}, {scenario}: failures from {class}"
    value: [69, 69, 63, 56]
    table: transitions
    where: {scenario: yearly draws, rule: Optimal F}
    column: failures
    replicates: 1
    inferred: *grid
  - &binned
    <<: *counts
    value: [115, 114, 125, 296]
    where: {scenario: yearly draws, rule: Binned F}
    fallback:
      inferred: The binned runs hold one draw of recruitment for all five years.
      where: {scenario: one draw held}
  # The text's headline figures, which it works out from the counts above.
  - &ratio
    <<: *binned
    quantity: "Binned against optimal F: odds ratio from {class}"
    value: [2.5, 6.3]
    where: {scenario: yearly draws, rule: Binned F, class: [high, very high]}
    column: odds_ratio
    tolerance: 0.05
    note: Above Bmsy every optimal F is Fmsy, so bins change nothing there.
    counted: false
  - <<: *ratio
    quantity: "Binned against optimal F: ratio of failures from {class}"
    value: 5.3
    where: {scenario: yearly draws, rule: Binned F, class: very high}
    column: failure_ratio
