# ICES's chain on each stock of the file that carries its own Blim, with one choice of settings.
name: ices-stocks

stock:
  model: age_structured
  source: ../../shared/data/census/flr_ices78/ices.stks.n78.Rdata
  recruitment: {curve: hockey_stick, fit: bootstrap, breakpoint: blim, autocorrelation: estimated}

analyses:
  - {type: ices_reference_points, blim: source, replicates: 500}

scenarios:
  - {name: aru.27.5a14, stock: {object: aru.27.5a14}}
  - {name: aru.27.5b6a, stock: {object: aru.27.5b6a}}
  - {name: bss.27.4bc7ad-h, stock: {object: bss.27.4bc7ad-h}}
  - {name: bss.27.8ab, stock: {object: bss.27.8ab}}
  - {name: cod.21.1, stock: {object: cod.21.1}}
  - {name: cod.2127.1f14, stock: {object: cod.2127.1f14}}
  - {name: cod.27.1-2, stock: {object: cod.27.1-2}}
  - {name: cod.27.1-2coastN, stock: {object: cod.27.1-2coastN}}
  - {name: cod.27.22-24, stock: {object: cod.27.22-24}}
  - name: cod.27.24-32  # under the hockey stick, with its recent biology, it dies out unfished
    stock:
      object: cod.27.24-32
      recruitment:
        {curve: empirical, years: [2011, 2020], fit: null, breakpoint: null, autocorrelation: null}
  - {name: cod.27.47d20, stock: {object: cod.27.47d20}}
  - {name: cod.27.5a, stock: {object: cod.27.5a}}
  - {name: cod.27.5b1, stock: {object: cod.27.5b1}}
  - {name: cod.27.6a, stock: {object: cod.27.6a}}
  - {name: cod.27.7e-k, stock: {object: cod.27.7e-k}}
  - {name: had.27.1-2, stock: {object: had.27.1-2}}
  - {name: had.27.46a20, stock: {object: had.27.46a20}}
  - {name: had.27.5a, stock: {object: had.27.5a}}
  - {name: had.27.5b, stock: {object: had.27.5b}}
  - {name: had.27.6b, stock: {object: had.27.6b, f_before_spawning: 0}}  # the file has shares above 1
  - {name: had.27.7a, stock: {object: had.27.7a}}
  - {name: had.27.7b-k, stock: {object: had.27.7b-k}}
  - {name: her.27.1-24a514a, stock: {object: her.27.1-24a514a}}
  - {name: her.27.20-24, stock: {object: her.27.20-24}}
  - {name: her.27.25-2932, stock: {object: her.27.25-2932}}
  - {name: her.27.28, stock: {object: her.27.28}}
  - {name: her.27.3031, stock: {object: her.27.3031}}
  - {name: her.27.3a47d, stock: {object: her.27.3a47d}}
  - {name: her.27.5a, stock: {object: her.27.5a}}
  - {name: her.27.irls, stock: {object: her.27.irls}}
  - {name: her.27.nirs, stock: {object: her.27.nirs}}
  - {name: hke.27.3a46-8abd, stock: {object: hke.27.3a46-8abd}}
  - {name: hom.27.2a4a5b6a7a-ce-k8, stock: {object: hom.27.2a4a5b6a7a-ce-k8}}
  - {name: hom.27.9a, stock: {object: hom.27.9a}}
  - {name: ldb.27.8c9a, stock: {object: ldb.27.8c9a}}
  - {name: lin.27.5a, stock: {object: lin.27.5a}}
  - {name: lin.27.5b, stock: {object: lin.27.5b}}
  - {name: mac.27.nea, stock: {object: mac.27.nea}}
  - {name: meg.27.7b-k8abd, stock: {object: meg.27.7b-k8abd}}
  - {name: meg.27.8c9a, stock: {object: meg.27.8c9a}}
  - {name: mon.27.78abd, stock: {object: mon.27.78abd}}
  - {name: mon.27.8c9a, stock: {object: mon.27.8c9a}}
  - {name: pil.27.8abd, stock: {object: pil.27.8abd}}
  - {name: pil.27.8c9a, stock: {object: pil.27.8c9a}}
  - {name: ple.27.21-23, stock: {object: ple.27.21-23}}
  - {name: ple.27.420, stock: {object: ple.27.420}}
  - {name: ple.27.7a, stock: {object: ple.27.7a}}
  - {name: ple.27.7d, stock: {object: ple.27.7d}}
  - {name: pok.27.1-2, stock: {object: pok.27.1-2}}
  - {name: pok.27.3a46, stock: {object: pok.27.3a46}}
  - {name: pok.27.5a, stock: {object: pok.27.5a}}
  - {name: pok.27.5b, stock: {object: pok.27.5b}}
  - {name: pra.27.3a4a, stock: {object: pra.27.3a4a}}
  - {name: reb.27.1-2, stock: {object: reb.27.1-2}}
  - {name: reg.27.1-2, stock: {object: reg.27.1-2}}
  - {name: reg.27.561214, stock: {object: reg.27.561214}}
  - {name: san.sa.1r, stock: {object: san.sa.1r}}
  - {name: san.sa.2r, stock: {object: san.sa.2r}}
  - {name: san.sa.3r, stock: {object: san.sa.3r}}
  - {name: san.sa.4, stock: {object: san.sa.4}}
  - {name: sol.27.20-24, stock: {object: sol.27.20-24}}
  - {name: sol.27.4, stock: {object: sol.27.4}}
  - {name: sol.27.7a, stock: {object: sol.27.7a}}
  - {name: sol.27.7d, stock: {object: sol.27.7d}}
  - {name: sol.27.7e, stock: {object: sol.27.7e}}
  - {name: sol.27.7fg, stock: {object: sol.27.7fg}}
  - {name: sol.27.8ab, stock: {object: sol.27.8ab}}
  - {name: spr.27.22-32, stock: {object: spr.27.22-32}}
  - {name: spr.27.3a4, stock: {object: spr.27.3a4}}
  - {name: tur.27.4, stock: {object: tur.27.4}}
  - {name: usk.27.5a14, stock: {object: usk.27.5a14}}
  - {name: whb.27.1-91214, stock: {object: whb.27.1-91214}}
  - {name: whg.27.47d, stock: {object: whg.27.47d}}
  - {name: whg.27.6a, stock: {object: whg.27.6a}}
  - {name: whg.27.7a, stock: {object: whg.27.7a}}
  - {name: whg.27.7b-ce-k, stock: {object: whg.27.7b-ce-k}}
  - {name: wit.27.3a47d, stock: {object: wit.27.3a47d}}
