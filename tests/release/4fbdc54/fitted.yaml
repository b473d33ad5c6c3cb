# A first study of this assessment. Numbers marked CHECK are guesses that you should replace.
# For every key, run: hcrpipe docs study-file
# Assumed: The fit's recruitment is a random walk, so it gives no curve.
# Assumed: The unit of biomass is not known. Name it with stock.units.
name: "fitted"
seed: 1
replicates: 500
years: 60
evaluate_last: 30  # the metrics cover the last 30 years

stock:
  model: age_structured
  source: "fit"  # state_space; ages 1 to 6; years 1991 to 2020
  fbar_ages: [4, 6]
  # units: t  # CHECK: for labels
  biology_years: [2016, 2020]  # each simulated year takes M, maturity and weights from one of these
  selectivity_years: [2016, 2020]  # and selectivity and discards from one of these
  recruitment:
    curve: hockey_stick  # or beverton_holt, ricker, averaged, empirical
    fit: bootstrap  # each replicate gets the fit to a resample of the stock-recruit pairs
    autocorrelation: estimated
    years: [1992, 2020]  # CHECK: the last few may be poorly known
  uncertainty: source  # each replicate is drawn from its covariance
  survival_sd: source  # noise in survival, of up to 0.038

management:
  control: quota  # a rule's F becomes a catch limit
  quota_on: catch  # which counts all removals; or landings
  lag: 1  # years from an assessment to the quota that it sets
  assessment_error: {sd: 0.2, autocorrelation: 0.5}  # CHECK

reference_points:
  blim: 20600  # CHECK: this is the lowest SSB seen
  btrigger: 1.4 * blim  # CHECK

limits: {risk3: 0.05}  # the chance of SSB below blim, in the worst year

rules:  # a range or a list sweeps a parameter
  - name: Constant F
    type: constant_f
    f: &levels {from: 0.05, to: 0.5, step: 0.05}
  - name: ICES rule
    type: ices
    blim_clause: true  # cuts a catch that would leave SSB under blim, as ICES does
    f: *levels
    modifiers: [forecast]  # a short forecast through the lag

# For Fmsy, its range and Fp05 as ICES defines them, take the "# " from the next four lines:
# analyses:
#   - type: ices_msy
#     f: {from: 0, to: 1, step: 0.025}
#     f_cv: 0.212
