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
  # With no environment, the appendix never sets the multiplier of egg mortality, which leaves it at 0.
  - {name: Figure 7 as in the appendix, stock: {environment: null, egg_mortality: 0}}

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
  - {type: equilibrium, f: {from: 0, to: 3, step: 0.05}, only_in: [crowding, 50000 years, Figure 7 as in the appendix]}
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

lead:
  figure: gain-over-constant
  answer: >
    Under our ceilings on variability and risk, the best ramp changes the yield of the best constant F by {ramp}%,
    and the best step by {step}%. With no ceilings, that is {free_ramp}% and {free_step}%.
  values:
    ramp: &gain
      table: differences
      where: &of_ramp {scenario: 50000 years, selection: limited, rule: "Ramp, finer F", other: Constant, metric: catch}
      column: relative
      times: 100
    step: {<<: *gain, where: &of_step {<<: *of_ramp, rule: "Step, finer F"}}
    free_ramp: {<<: *gain, where: {<<: *of_ramp, selection: unconstrained}}
    free_step: {<<: *gain, where: {<<: *of_step, selection: unconstrained}}

figures:
  - name: gain-over-constant
    caption: The yield of each type's best rule over that of the best constant F, in 50,000 years.
    kind: bar
    table: differences
    where: {scenario: 50000 years, other: Constant, metric: catch}
    x: selection
    y: relative
    colour: rule
    labels: {selection: Ceilings on variability and risk, relative: Gain in yield (share of it)}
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
    caption: The same for each type's best rule under the ceilings on CV and risk. Blank where none that fishes meets them.
    where: {selection: limited, meets_limits: true, rule: [Constant, Ramp, Step], switch_probability: *p}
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
  - quantity: R0
    value: 3.96
    table: reference_points
    where: {scenario: no noise, name: net_reproductive_rate}
    column: value
    tolerance: 0.005
    fallback:
      inferred: R0 comes from the appendix's formula, which has a misplaced bracket.
      where: {scenario: R0 as in the appendix}
  - quantity: k at which age 1 falls below one fish
    value: 0.136
    table: extinction
    where: {parameter: density_dependence}
    column: value
    tolerance: 0.0005
    note: >-
      Age 1 is (1 - 1 / R0) exp(-M0) / k. The published value is near exp(-M0) = 0.1353, the limit for
      very many eggs, but nothing in the thesis shows that it took that limit.
  - quantity: Figure 7, highest yield
    value: 13060
    table: equilibrium
    where: &figure7 {density_dependence: 0.0001, f: [0, 0.5, 1, 1.5, 2, 2.5, 3]}  # the appendix's steps
    column: catch
    take: max
    tolerance: 0.5
    fallback:
      inferred: >-
        Eggs suffer no mortality, as the appendix never sets its multiplier without an environment. The
        mean is over 901 years, of which the last is never filled.
      where: {scenario: Figure 7 as in the appendix, density_dependence: null}
      times: 0.9988901220865705  # 900 / 901
  - quantity: Figure 7, F at the highest yield
    value: 0.5
    table: equilibrium
    where: *figure7
    column: f
    by: catch
    take: max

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
      The appendix's loops repeat each constant F 6,137 times, each with other random numbers, and keep
      the highest. That selects luck: the best of so many runs at p = 0.1 yields about 2,700. Ours are
      means of eight runs.
  - &maximum
    <<: *table2
    value: 2584
    where: &ramp {selection: unconstrained, rule: Ramp, switch_probability: *p}
    explanation: ""
    note: Keeping the luckiest run raises the maximum, but the appendix's search then gives about 2,700 or more.
  - <<: *maximum
    value: 2517
    where: &step {selection: unconstrained, rule: Step, switch_probability: *p}
    note: &better >-
      In every cell our best step has an F of 1.5 or 2 and a CV above 140%. The thesis reports no such rule.
  - &cv
    <<: *maximum
    quantity: Table 2, highest CV in percent, {rule}
    value: 79.5
    where: *constant
    column: catch_cv_mean
    times: 100
    tolerance: 0.05
    note: ""
  - {<<: *cv, value: 80, tolerance: 0.5, where: *ramp}
  - {<<: *cv, value: 82.9, where: *step, note: *better}
  - {<<: *cv, quantity: "Figure 8, second peak of CV in percent, Step", value: 81, tolerance: 0.5, where: *step, note: *better}
  - <<: *cv
    quantity: Figure 8, lowest CV in percent
    value: 50
    where: {selection: unconstrained, switch_probability: *p}
    take: min
    relation: at_least
    tolerance: 0.5
    note: Ours falls below 50 where the environment switches often, which evens out the biomass.
  - &risk
    <<: *cv
    quantity: Table 2, highest risk in percent, {rule}
    value: 14
    column: risk1_mean
    tolerance: 0.5
    note: Ours is risk as the text defines it. The appendix's lower limit does not give this either, but under 1%.
  - {<<: *risk, value: 37.5, tolerance: 0.05, where: *ramp}
  - {<<: *risk, value: 22, where: *step}

  # The cells of the grid in which those maxima lie.
  - &place
    quantity: Table 2, p at the highest yield, {rule}
    value: 0.1
    table: best
    where: *constant
    column: switch_probability
    by: catch_mean
    take: max
    explanation: >-
      Mean yield differs across p by 60 at most, or 120 for the step. One run has an sd of 80 to 95 at
      p = 0.1, more than at any other p, so the luckiest run tends to lie there.
  - {<<: *place, where: *ramp}
  - {<<: *place, where: *step}
  - &p_cv {<<: *place, quantity: "Table 2, p at the highest CV, {rule}", by: catch_cv_mean, where: *ramp, explanation: ""}
  - {<<: *p_cv, where: *step}
  - <<: *p_cv
    value: 0.2
    where: *constant
    note: The gap is beyond the noise. Our CV reaches 82% at p = 0.1 and 72% at 0.2, and one run has an sd of 2.
  - &p_risk {<<: *p_cv, quantity: "Table 2, p at the highest risk, {rule}", by: risk1_mean, where: *constant}
  - <<: *p_risk
    value: 0.2
    where: *ramp
    note: The gap is beyond the noise. Our risk reaches 31% at p = 0.1 and 10% at 0.2, and one run has an sd of 2.
  - <<: *p_risk
    where: *step
    note: The gap is beyond the noise. Our risk reaches 16% at p = 0.3 and 8% at 0.1, and one run has an sd under 1.
  # The variances are given here as their square roots.
  - &sd
    <<: *place
    quantity: Table 2, sd of F at the highest yield, {rule}
    value: 0.223607
    column: implementation_error.sd
    explanation: At p = 0.1, mean yield differs by under 7 across the variances, and one run has an sd of 80.
  - {<<: *sd, where: *ramp, value: 0.158114, note: "The grid's variance of 0.025 is printed as 0.03."}
  - {<<: *sd, where: *step, value: 0, explanation: ""}
  - &sd_cv {<<: *sd, quantity: "Table 2, sd of F at the highest CV, {rule}", by: catch_cv_mean, value: 0.316228, explanation: ""}
  - {<<: *sd_cv, where: *ramp}
  - <<: *sd_cv
    where: *step
    explanation: At p = 0.1, our CV differs by 1 point across the variances, and one run has an sd of 4.
  - &sd_risk
    <<: *sd
    quantity: Table 2, sd of F at the highest risk, {rule}
    by: risk1_mean
    value: 0.089443
    explanation: >-
      The printed variance, 0.008, is not on the grid. At p = 0.1, our risk differs by under 1 point
      across the variances, and one run has an sd of 2.
  - <<: *sd_risk
    where: *ramp
    value: 0.316228
    explanation: At the published p of 0.2, our risk differs by under 1 point across the variances, which is one run's sd.
  - {<<: *sd_risk, where: *step, value: 0.223607, explanation: ""}

  # The 50,000-year case, at the three rules that the thesis found best.
  - &long
    quantity: 50,000 years, yield, {rule}
    value: [2348, 2351, 2365]
    where: {scenario: risk as in the appendix, metric: catch}  # its limit changes nothing but risk
    tolerance: 0.5
    replicates: 1
  - &long_cv
    <<: *long
    quantity: 50,000 years, CV in percent, {rule}
    value: [59.3, 59.5, 59.1]
    where: {scenario: risk as in the appendix, metric: catch_cv}
    times: 100
    tolerance: 0.05
  - &long_risk
    <<: *long_cv
    quantity: 50,000 years, risk in percent, {rule}
    value: 0.01
    where: {scenario: 50000 years, rule: Constant, f: 0.4, metric: risk1}
    tolerance: 0.005
    explanation: >-
      The text counts years below a tenth of the unfished biomass, as we do. The appendix takes a tenth
      of the fished mean of the run before. That gives 0 after a run at F = 0.4, and 0.01 after one at 0.3.
  - <<: *long_risk
    value: 0
    where: {scenario: 50000 years, rule: "Ramp, finer F", f: 0.4, upper: 350, metric: risk1}
    fallback:
      inferred: &fished The limit is a tenth of the fished mean, as in the appendix, not of the unfished biomass.
      where: {scenario: risk as in the appendix, rule: Published ramp, f: null, upper: null}
  - <<: *long_risk
    value: 0
    where: {scenario: 50000 years, rule: "Step, finer F", f: 0.4, threshold: 750, metric: risk1}
    fallback:
      inferred: *fished
      where: {scenario: risk as in the appendix, rule: Published step, f: null, threshold: null}
  - &best_f
    quantity: 50,000 years, F of the highest yield, {rule}
    value: 0.4
    table: best
    where: {scenario: 50000 years, selection: unconstrained, rule: Constant}
    column: f
    tolerance: 0.05
  - &best_rule
    <<: *best_f
    value: [0.4, 0.4]
    where: {selection: unconstrained, rule: ["Ramp, finer F", "Step, finer F"]}
    note: >-
      Thresholds of 350 and 750 never bind, so the three published rules are one. High thresholds yield
      more, by 2 and 10 times one run's sd, and we do not know why the thesis's search missed them.
  - <<: *best_rule
    quantity: 50,000 years, threshold of the highest yield, ramp
    value: 350
    where: {selection: unconstrained, rule: "Ramp, finer F"}
    column: upper
    tolerance: 25  # half of the appendix's step
  - <<: *best_rule
    quantity: 50,000 years, threshold of the highest yield, step
    value: 750
    where: {selection: unconstrained, rule: "Step, finer F"}
    column: threshold
    tolerance: 25
