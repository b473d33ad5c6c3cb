title: Reference points, and the catch for 2022
stock:
  model: age_structured
  source: assessment
  units: t
  recruitment: {curve: hockey_stick, fit: bootstrap, breakpoint: blim}
analyses:
  - {type: ices_reference_points, blim: lowest_ssb, replicates: 200}
  - type: catch_options
    interim: {catch: 16000}   # the TAC of 2021
    usual: true
    options:
      - name: MSY approach
        rule: {type: ices, f: ices_f_msy, trigger: ices_btrigger, blim_clause: true, modifiers: [forecast]}
