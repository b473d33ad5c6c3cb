title: Which rule rebuilds the stock by 2032?
replicates: 500
years: 20
periods: {plan: [2022, 2032]}
stock:
  model: age_structured
  source: assessment
  units: t
  recruitment: {curve: beverton_holt, steepness: 0.6, unfished_recruits: 50000, sd: 0.4}
  start: {ssb: 0.3 * ssb_msy, sd: 0.2}   # makes the made-up stock overfished
management: {lag: 1, assessment_error: {sd: 0.2, autocorrelation: 0.5}}
objective: catch_plan
limits: {rebuilt_plan: {min: 0.5}}
rules:
  - {name: P*, type: p_star, cv: 0.6, modifiers: &agreed [{type: agreed_catches, catches: [6000]}, forecast]}
  - {name: Low F, type: constant_f, f: 0.05, modifiers: *agreed}
analyses:
  - {type: rebuilding, interim: {catch: 6000}}   # the catch of 2021
  - {type: tune, rule: Low F, parameters: {f: [0.02, 0.2]}}
