title: What does a larger recreational share cost?
replicates: 300
years: 30
evaluate_last: 20
stock:
  model: age_structured
  source: assessment
  units: t
  recruitment: {curve: hockey_stick, fit: bootstrap, breakpoint: blim}
  fleets:
    commercial: {selectivity: [0, 0.2, 0.7, 1, 1, 1]}
    recreational: {selectivity: [0.5, 1, 1, 0.8, 0.6, 0.6], retention: [0, 0.3, 1, 1, 1, 1], discard_mortality: 0.2}
management:
  lag: 1
  assessment_error: {sd: 0.2, autocorrelation: 0.5}
  allocation: {of: catch, shares: {commercial: rest, recreational: [0.2, 0.5]}}
  fleets:
    recreational: {implementation_error: {sd: 0.25, bias: 0.2, of: catch}}   # 20% over, on average
reference_points: {blim: 21000}
limits: {overfishing: 0.25}
rules:
  - {name: 75% Fmsy, type: constant_f, f: 0.75 * f_msy, modifiers: [forecast]}
figures:
  - {name: by-share, caption: Landings and overfishing at each share., kind: bar, x: shares.recreational,
     y: [commercial.landings_mean, recreational.landings_mean, overfishing_mean], labels: {shares.recreational: Recreational share}}
