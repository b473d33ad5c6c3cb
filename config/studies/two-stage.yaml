name: two-stage
title: Do rules with two parameters beat a constant F?
description: >
  D. J. Housholder (2004), "Evaluation of harvest control rules: simple one-parameter versus complex
  multi-parameter strategies", master's thesis, University of Bergen. The model follows its appendix.
seed: 1
replicates: 8  # the thesis has one run per case; more give standard errors
years: 5000
evaluate_last: 4900

stock:
  model: two_stage
  young: {weight: 1, fecundity: 10, natural_mortality: 0.4}
  adult: {weight: 3, fecundity: 30, natural_mortality: 0.2}
  egg_mortality: 2
  density_dependence: 0.0001
  environment: {switch_probability: 0.25, good: 0.5, bad: 1.5}
  start_numbers: [1, 1]

management:
  control: f
  max_f: 8
  implementation_error: {distribution: normal, sd: 0.158114}  # variance 0.025

reference_points: {blim: 0.1 * ssb_unfished_mean}

metrics: [catch, catch_cv, risk1]
limits: {catch_cv: 0.75, risk1: 0.10}  # ours: the thesis does not print its ceilings

scenarios:
  - {name: 50000 years, years: 50000, evaluate_last: 49900}
  - name: grid
    stock: {environment: {switch_probability: {from: 0.1, to: 0.5, step: 0.1}}}
    management:
      implementation_error: {sd: [0, 0.158114, 0.223607, 0.273861, 0.316228]}  # variance 0 to 0.1
  - name: lognormal noise
    years: 50000
    evaluate_last: 49900
    management: {implementation_error: {distribution: lognormal, sd: 0.157139}}  # variance 0.025
  - name: risk as in the appendix
    replicates: 64
    years: 50000
    evaluate_last: 49900
    reference_points: {blim: 710}  # a tenth of the mean biomass when fished at F = 0.4
  - name: no noise
    stock: {environment: null}
  - name: crowding
    stock: {environment: null, density_dependence: [0.0001, 0.0002, 0.0005, 0.001]}
  - name: switching
    stock: {environment: {switch_probability: [0.1, 0.5, 0.9]}}
  # The appendix's misplaced bracket amounts to adults that spawn once, and exp(-0.2) fewer eggs.
  - name: R0 as in the appendix
    stock: {environment: null, young: {fecundity: 9.181269}, adult: {natural_mortality: 50}}

rules:
  - name: Constant
    type: constant_f
    f: &fine [{from: 0, to: 1, step: 0.1}, {from: 1.5, to: 8, step: 0.5}]
    only_in: [50000 years, grid, lognormal noise]
  - name: Ramp
    type: ramp
    f: &coarse {from: 0, to: 8, step: 0.5}
    upper: &thresholds {from: 0, to: 18000, step: 50}
    only_in: grid
  - {name: Step, type: step, f: *coarse, threshold: *thresholds, only_in: grid}
  - name: Ramp, finer F
    type: ramp
    f: *fine
    upper: &fewer [0, 350, 750, {from: 1000, to: 18000, step: 500}]
    only_in: 50000 years
  - {name: "Step, finer F", type: step, f: *fine, threshold: *fewer, only_in: 50000 years}
  - {name: Published constant, type: constant_f, f: 0.4, only_in: risk as in the appendix}
  - {name: Published ramp, type: ramp, f: 0.4, upper: 350, only_in: risk as in the appendix}
  - {name: Published step, type: step, f: 0.4, threshold: 750, only_in: risk as in the appendix}

analyses:
  - {type: equilibrium, f: {from: 0, to: 3, step: 0.05}, only_in: [crowding, 50000 years]}
  - type: runs
    rules: {name: No fishing, type: constant_f, f: 0}
    years: 100
    only_in: [no noise, switching]
  - type: sensitivity
    only_in: no noise
    parameters:
      egg_mortality: {from: 0, to: 6, step: 0.1}
      young.natural_mortality: {from: 0.1, to: 6, step: 0.1}
      adult.natural_mortality: {from: 0.1, to: 6, step: 0.1}
      density_dependence: [0.0001, 0.0003, 0.001, 0.003, {from: 0.01, to: 0.2, step: 0.01}]
      young.fecundity: {from: 0, to: 2000, step: 50}
      adult.fecundity: {from: 0, to: 5000, step: 50}
  - type: advice_curves
    only_in: no noise
    ssb: {from: 0, to: 1500, step: 5}
    rules:
      - {name: Constant, type: constant_f, f: 0.4}
      - {name: Ramp, type: ramp, f: 0.4, upper: 350}
      - {name: Step, type: step, f: 0.4, threshold: 750}

figures:
  - name: figure-01
    caption: Figure 1. Recruits against spawners, for four strengths of density dependence.
    table: recruitment_curve
    where: {density_dependence: [0.0001, 0.0002, 0.0005, 0.001]}
    x: ssb
    y: recruits
    colour: density_dependence
  - name: figure-02
    caption: Figure 2. Recruitment in good years, in bad years, and with no environment.
    table: recruitment_curve
    where: {scenario: 50000 years}
    x: ssb
    y: recruits
    colour: state
  - name: figure-04-and-11
    caption: Figures 4 and 11. The three types of rule, at the parameters that the thesis found best.
    table: advice_curves
    x: ssb
    y: advised_f
    panels: rule
  - name: figure-05
    caption: Figure 5. The unfished stock with no noise, and under three rates of switching.
    table: runs
    x: year
    y: ssb
    panels: scenario
  - name: figure-06
    caption: Figure 6. The unfished equilibrium as each parameter varies alone.
    table: sensitivity
    x: value
    y: [recruits_unfished, adults_unfished]
    panels: parameter
    labels:
      recruits_unfished: Age 1 (numbers)
      adults_unfished: Age 2+ (numbers)
      egg_mortality: M0, egg mortality (per year)
      young.natural_mortality: M1, mortality at age 1 (per year)
      adult.natural_mortality: M2, mortality of adults (per year)
      density_dependence: k, density dependence (per egg)
      young.fecundity: Fecundity at age 1 (eggs)
      adult.fecundity: Fecundity of adults (eggs)
  - name: figure-07
    caption: Figure 7. Equilibrium yield at a constant F, for four strengths of density dependence.
    table: equilibrium
    where: {density_dependence: [0.0001, 0.0002, 0.0005, 0.001]}
    x: f
    y: catch
    colour: density_dependence
    mark_highest: true
  - &grid
    name: figure-08
    caption: Figure 8. Yield, CV and risk of each type's highest-yielding rule, over the grid of noise.
    kind: heatmap
    table: best
    where: {selection: unconstrained, rule: [Constant, Ramp, Step], switch_probability: &p [0.1, 0.2, 0.3, 0.4, 0.5]}
    x: switch_probability
    y: implementation_error.sd
    colour: [catch_mean, catch_cv_mean, risk1_mean]
    panels: rule
    labels: {switch_probability: Switching (probability), implementation_error.sd: Noise in F (sd)}
  - <<: *grid
    name: figure-08-limited
    caption: The same for each type's best rule under the ceilings on CV and risk.
    where: {selection: limited, rule: [Constant, Ramp, Step], switch_probability: *p}
  - name: figure-09
    caption: Figure 9. A constant F over 50,000 years. The star marks the highest yield.
    where: {scenario: 50000 years, rule: Constant}
    x: f
    y: [catch_mean, catch_cv_mean, risk1_mean]
    mark_highest: true
  - &surface
    name: figure-10-ramp
    caption: Figure 10, ramps, over 50,000 years. The star marks the highest yield.
    kind: heatmap
    where: {rule: "Ramp, finer F"}
    x: f
    y: upper
    colour: [catch_mean, catch_cv_mean, risk1_mean]
    labels: {upper: Threshold (units of weight), threshold: Threshold (units of weight)}
    mark_highest: true
  - <<: *surface
    name: figure-10-step
    caption: Figure 10, steps, over 50,000 years. The star marks the highest yield.
    where: {rule: "Step, finer F"}
    y: threshold

published:
  - &r0
    quantity: R0, {scenario}
    value: 3.96
    table: reference_points
    where: {scenario: no noise, name: net_reproductive_rate}
    column: value
    tolerance: 0.005
    explanation: The appendix's formula has a misplaced bracket. The next row reproduces it.
  - {<<: *r0, where: {scenario: R0 as in the appendix, name: net_reproductive_rate}, explanation: ""}
  - quantity: k at which age 1 falls below one fish
    value: 0.136
    table: extinction
    where: {parameter: density_dependence}
    column: value
    tolerance: 0.0005
    explanation: >-
      Age 1 is (1 - 1 / R0) exp(-M0) / k. The published value is near exp(-M0) = 0.1353, the limit for
      very many eggs, so it may leave out the first factor.
  - quantity: Adults at M1 = 6, as a share of the usual 4,699
    value: 0
    table: sensitivity
    where: {parameter: young.natural_mortality, value: 6}
    column: adults_unfished
    times: 0.0002128
    tolerance: 0.01
    note: '"Approach zero", read from a figure.'
  - &peak
    quantity: Figure 7, highest yield
    value: 13060
    table: equilibrium
    where: {density_dependence: 0.0001}
    column: catch
    take: max
    tolerance: 5
    explanation: >-
      No cause is known. The closed form and the simulation agree with each other, and a yield of
      13,060 would be 85% of the unfished biomass each year. A k ten times smaller gives 14,290 at F = 0.5.
  - <<: *peak
    quantity: Figure 7, F at the highest yield
    value: 0.5
    column: f
    by: catch
    tolerance: 0.25
    note: The appendix steps F by 0.5.

  # Table 2: maxima over the grid of noise, each from single runs.
  - &table2
    quantity: Table 2, highest yield, {rule}
    value: 2705
    table: best
    where: &constant {selection: unconstrained, rule: Constant, switch_probability: *p}
    column: catch_mean
    take: max
    tolerance: 0.5
    replicates: 1
    explanation: >-
      The thesis takes the maximum of many single runs, each with other random numbers, which selects
      luck: one run has an sd of 93 at p = 0.1, and the appendix's loops repeat each constant F 6,137
      times. Ours are means of eight runs on common numbers.
  - &table2_ramp
    <<: *table2
    value: 2584
    where: &ramp {selection: unconstrained, rule: Ramp, switch_probability: *p}
  - <<: *table2
    value: 2517
    where: &step {selection: unconstrained, rule: Step, switch_probability: *p}
    explanation: &better >-
      Our search of the printed grid finds a step rule of high F and high threshold, which yields more
      and varies far more. The thesis reports no such rule; its unprinted ceilings may have barred it.
  - &cv
    <<: *table2
    quantity: Table 2, highest CV in percent, {rule}
    value: 79.5
    column: catch_cv_mean
    times: 100
    tolerance: 0.05
    explanation: >-
      This is the CV of whichever rule had the highest yield. Among many rules of nearly equal yield,
      the luck of a single run decides that, and their CVs differ widely.
  - {<<: *cv, value: 80, tolerance: 0.5, where: *ramp}
  - {<<: *cv, value: 82.9, where: *step, explanation: *better}
  - {<<: *cv, quantity: "Figure 8, second peak of CV in percent, Step", value: 81, tolerance: 0.5, where: *step, explanation: *better}
  - quantity: Figure 8, lowest CV in percent
    value: 50
    table: best
    where: {selection: unconstrained, switch_probability: *p}
    column: catch_cv_mean
    times: 100
    take: min
    relation: at_least
    tolerance: 0.5
    replicates: 1
    explanation: >-
      No cause is known. Ours falls below 50 where the environment switches often, which evens out
      the biomass; a plain second implementation of the appendix's equations gives the same catches.
  - &risk
    <<: *cv
    quantity: Table 2, highest risk in percent, {rule}
    value: 14
    column: risk1_mean
    tolerance: 0.5
    explanation: &other_limit >-
      The text counts years below a tenth of the unfished biomass, as we do. The appendix takes a tenth
      of the fished mean of whichever run came before, a lower limit that changes from run to run.
  - {<<: *risk, value: 37.5, tolerance: 0.05, where: *ramp}
  - {<<: *risk, value: 22, where: *step}
  - &place
    quantity: Table 2, p at the highest yield, {rule}
    value: 0.1
    table: best
    where: *constant
    column: switch_probability
    by: catch_mean
    take: max
    explanation: >-
      Neighbouring cells differ by less than the noise of one run, so the place of the maximum in the
      thesis's single runs is largely chance.
  - {<<: *place, where: *ramp}
  - {<<: *place, where: *step}
  - &p_cv {<<: *place, quantity: "Table 2, p at the highest CV, {rule}", by: catch_cv_mean, value: 0.2}
  - {<<: *p_cv, where: *ramp, value: 0.1}
  - {<<: *p_cv, where: *step, value: 0.1}
  - &p_risk {<<: *place, quantity: "Table 2, p at the highest risk, {rule}", by: risk1_mean}
  - {<<: *p_risk, where: *ramp, value: 0.2}
  - {<<: *p_risk, where: *step}
  # The variances are given here as their square roots.
  - &sd
    <<: *place
    quantity: Table 2, sd of F at the highest yield, {rule}
    value: 0.2236
    column: implementation_error.sd
    tolerance: 0.016  # 0.025 is printed as 0.03
  - {<<: *sd, where: *ramp, value: 0.1732}
  - {<<: *sd, where: *step, value: 0}
  - &sd_cv {<<: *sd, quantity: "Table 2, sd of F at the highest CV, {rule}", by: catch_cv_mean, value: 0.3162}
  - {<<: *sd_cv, where: *ramp}
  - {<<: *sd_cv, where: *step}
  - &sd_risk
    <<: *sd
    quantity: Table 2, sd of F at the highest risk, {rule}
    by: risk1_mean
    value: 0.0894
    note: The printed variance, 0.008, is not on the grid.
  - {<<: *sd_risk, where: *ramp, value: 0.3162, note: ""}
  - {<<: *sd_risk, where: *step, value: 0.2236, note: ""}

  # The 50,000-year case, at the three rules that the thesis found best.
  - &long
    quantity: 50,000 years, yield, {rule}
    value: [2348, 2351, 2365]
    where: {scenario: risk as in the appendix, metric: catch}
    tolerance: 0.5
    replicates: 1
  - &long_cv
    <<: *long
    quantity: 50,000 years, CV in percent, {rule}
    value: [59.3, 59.5, 59.1]
    where: {scenario: risk as in the appendix, metric: catch_cv}
    times: 100
    tolerance: 0.05
  - <<: *long_cv
    quantity: 50,000 years, risk in percent as the text defines it, F = 0.4
    value: 0.01
    where: {scenario: 50000 years, rule: Constant, f: 0.4, metric: risk1}
    tolerance: 0.005
    explanation: *other_limit
  - <<: *long_cv
    quantity: 50,000 years, risk in percent as in the appendix, {rule}
    value: [0.01, 0, 0]
    where: {scenario: risk as in the appendix, metric: risk1}
    tolerance: 0.005
    explanation: >-
      0.01% is five years in 50,000, and we find none. The appendix's limit comes from the previous
      run, at another F, so it cannot be known exactly.
  - &best_f
    quantity: 50,000 years, F of the highest yield, {rule}
    value: [0.4, 0.4, 0.4]
    table: best
    where: {scenario: 50000 years, selection: unconstrained}
    column: f
    tolerance: 0.05
    explanation: >-
      Thresholds of 350 and 750 almost never bind, so the three published rules are one rule and their
      differences are noise. On common random numbers, rules with high thresholds yield more.
  - <<: *best_f
    quantity: 50,000 years, threshold of the highest yield, ramp
    value: 350
    where: {selection: unconstrained, rule: "Ramp, finer F"}
    column: upper
    tolerance: 25
  - <<: *best_f
    quantity: 50,000 years, threshold of the highest yield, step
    value: 750
    where: {selection: unconstrained, rule: "Step, finer F"}
    column: threshold
    tolerance: 25
