name: assessment-in-the-loop
title: What does the shortcut hide?
description: >
  A made-up stock, managed by the ICES rule. A state-space assessment is fitted again each year to sampled
  catches and two surveys, beside a shortcut that multiplies the true stock by an error. Then a fifth of the
  catch goes unreported, which only the fitted assessment can get wrong in its own way.
seed: 1
replicates: 100
years: 20
evaluate_last: 10

stock:
  model: age_structured
  source: ../../docs/tutorial/assessment
  units: t
  recruitment: {curve: hockey_stick, fit: bootstrap}
  survival_sd: 0.05

management:
  lag: 1
  assessment:
    model: state_space
    catch: {sd: 0.15}
    surveys:
      - {name: Spring, ages: [1, 5], timing: 0.2, sd: 0.3, in_year: true}
      - {name: Autumn, ages: [1, 5], timing: 0.8, sd: 0.25, correlation: 0.4}

reference_points:
  blim: 0.2 * ssb_unfished
  btrigger: 1.4 * blim

limits: {risk1: 0.05}

rules:
  - name: ICES rule
    type: ices
    f: [0.15, 0.25, 0.35]
    blim_clause: false
    modifiers: [forecast]

scenarios:
  - name: fitted
  - name: shortcut
    management: {assessment: null, assessment_error: {sd: 0.15, autocorrelation: 0.4}}
  - name: fitted, with unreported catch
    management: {assessment: {catch: {unreported: 0.2}}}

lead:
  figure: risk-by-f
  answer: >
    At an F of 0.25, the yearly chance of being below Blim is {shortcut}% by the shortcut and {fitted}% with the
    assessment fitted. With a fifth of the catch unreported it is {unreported}%.
  values:
    shortcut: &risk {where: {scenario: shortcut, f: 0.25}, column: risk1_mean, times: 100}
    fitted: {<<: *risk, where: {scenario: fitted, f: 0.25}}
    unreported: {<<: *risk, where: {scenario: "fitted, with unreported catch", f: 0.25}}

figures:
  - name: risk-by-f
    caption: The chance that SSB is below Blim in an average year. The dotted line is the limit.
    x: f
    y: risk1_mean
    colour: scenario
    horizontal_lines: [0.05]
    labels: {f: The rule's F (per year)}
