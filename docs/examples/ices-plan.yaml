title: Which target F keeps the plan precautionary?
replicates: 400
years: 20
periods: {short: [2021, 2025], medium: [2026, 2030], long: [2031, 2040]}
stock:
  model: age_structured
  source: assessment
  units: t
  recruitment: {curve: hockey_stick, fit: bootstrap, breakpoint: blim}
  start: {sd: 0.2}
management: {lag: 1, assessment_error: {sd: 0.2, autocorrelation: 0.5}}
reference_points: {blim: 21000, btrigger: 29000}
objective: catch_median_long
limits: {risk3_short: 0.05, risk3_medium: 0.05, risk3_long: 0.05}
settle: {max_replicates: 25600}
rules:
  - &plan {name: Plan, type: ices, f: [0.2, 0.3, 0.4, 0.5], blim_clause: false, modifiers: [forecast]}
  - <<: *plan
    name: Capped
    modifiers: [{type: max_change, up: 0.25, down: 0.2, above: btrigger}, forecast]
figures:
  - {name: risk, caption: Risk in each period's worst year., x: f, colour: rule, horizontal_lines: [0.05],
     y: [risk3_short_mean, risk3_medium_mean, risk3_long_mean]}
