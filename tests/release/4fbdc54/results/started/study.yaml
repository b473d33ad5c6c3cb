name: started
seed: 1
replicates: 20
years: 10
evaluate_last: 5
stock:
  model: age_structured
  source: assessment
  fbar_ages: [3, 5]
  biology_years: [2016, 2020]
  selectivity_years: [2016, 2020]
  recruitment:
    curve: hockey_stick
    fit: bootstrap
    autocorrelation: estimated
    years: [1992, 2020]
  start: {sd: 0.2}
management:
  control: quota
  quota_on: catch
  lag: 1
  assessment_error: {sd: 0.2, autocorrelation: 0.5}
reference_points: {blim: 21100, btrigger: 1.4 * blim}
limits: {risk3: 0.05}
rules:
- name: Constant F
  type: constant_f
  f: {from: 0.05, to: 0.5, step: 0.45}
- name: ICES rule
  type: ices
  blim_clause: true
  f: {from: 0.05, to: 0.5, step: 0.45}
  modifiers: [forecast]
