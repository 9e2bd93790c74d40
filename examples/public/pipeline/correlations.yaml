# yaml-language-server: $schema=../../../pipeline/schemas/correlations.json
correlations:
  tube_chf:
    dataset: tube_chf
    form: tube_chf
    by: source
    correction: true

  # Outlet quality and inlet subcooling together would give CHF away through the heat balance.
  tube_chf_outlet:
    dataset: tube_chf
    target: {Bo: q/(G*h_fg)}
    groups: {We: G**2*D/(rho_l*sigma), R: rho_v/rho_l, LD: L/D, liquid: 1 - x}
    by: source
    correction: true

  keyhole:
    dataset: keyhole
    response: e
    variables: [etaP, Vs, r0, alpha, rho, cp, dT]
    repeating: [r0, Vs, rho, dT]

  structured_surfaces:
    dataset: structured_surfaces
    response: q
    factors: [p]
    pool: surface
