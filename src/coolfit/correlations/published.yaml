# Variables give their SI unit. `power_law` lists C and then each group's exponent.
# `checked`: original (the authors' own text), secondary (a work that quotes it) or neither.
# `family` is where `coolfit rank` scores a law whose response is h or q: one of `Family` in options.py.

spray_static:
  title: Evaporative spray cooling of a static surface
  family: sprays_and_jets
  variables: {q: W/m2, T_w: K, v: m3/s, H: m}
  response: q
  target: Bo
  groups:
    Bo: q*H/(mu_l*h_fg)
    Ja: cp_l*(T_w - T_sat)/h_fg
    Pi: rho_l**2*sigma*v/mu_l**3
  power_law: {C: 0.039, Ja: 1.558, Pi: 0.501}
  ranges: {v: [1.0e-6, 3.75e-6], H: [0.017, 0.021]}
  shown_units: {v: ml/min, H: mm}
  source: &spray A paper on PID control of evaporative spray cooling of a vibrating copper test piece (our copy lacks title and authors)
  checked: original
  notes:
    - Water at 1 bar, sprayed at 80 C. Above about 200 ml/min the cone overshoots the surface, and more flow cools slightly less.

spray_vibrating:
  title: Evaporative spray cooling of a vibrating surface
  family: sprays_and_jets
  variables: {q: W/m2, T_w: K, v: m3/s, H: m, a: m, f: Hz, d_H: m}
  response: q
  target: Bo
  definitions: {omega: 2*pi*f}
  groups:
    Bo: q*H/(mu_l*h_fg)
    Ja: cp_l*(T_w - T_sat)/h_fg
    Pi: rho_l**2*sigma*v/mu_l**3
    Re_V: rho_l*a*omega*d_H/mu_l
    aH: a/H
    Ac: omega**2*a/g
  power_law: {C: 0.012, Ja: 1.392, Pi: 0.981, Re_V: -0.987, aH: 0.483, Ac: 0.499}
  ranges: {v: [1.0e-6, 3.75e-6], H: [0.017, 0.021], a: [2.0e-5, 0.012], f: [1.9, 400]}
  shown_units: {v: ml/min, H: mm, a: mm}
  source: *spray
  checked: original
  misprints:
    - printed: dT/dt = 2.421 - 7.536 (T - 99.6)^1.392 v^0.981, with v in m3/s
      used: the heat balance around this correlation, whose coefficient is 7317 for v in m3/s
      why: The printed flow of 0.00333 is 200 ml/min in L/s, and the stated constants give 8.343 in that unit.
    - printed: the linear plant 5129/(s + 0.134)
      used: -712,500/(s + 0.1472) K per m3/s, in deviations about 122.49 C and 200 ml/min
      why: The printed model has no offset, so it says that more coolant heats the wall.
    - printed: a closed-loop pole at -0.35 for gains (-2, 0.7, 0.002)
      used: poles at +0.350 and +911 on the printed plant
      why: The printed pole needs all three gains to have one sign.
  notes:
    - At one H, the exponents of Re_V, aH and Ac cannot be separated, and the printed ones nearly cancel.
    - Undefined at a = 0; it does not tend to the static form.

airblast:
  title: Air-blast spray, single phase
  family: sprays_and_jets
  variables: {q: W/m2, T_sur: K, T_in: K, G_m: kg/s, dP: Pa, P_air: Pa, D: m, H: m, angle: rad, T_ref: delta_K}
  response: q
  target: Nu
  definitions: {h: q/(T_sur - T_in), D_s: 2*H*tan(angle/2)}
  constants: {T_ref: 100}
  groups:
    Nu: h*D/k_l
    Re: G_m/(D_s*mu_l)
    Pr: cp_l*mu_l/k_l
    T_star: (T_sur - T_in)/T_ref
    P_star: dP/P_air
  power_law: {C: 0.1790, Re: 0.2555, Pr: -1.8466, T_star: -0.1569, P_star: 0.3238}
  ranges: {Re: [61.2459, 474.4897], Pr: [2.7805, 6.5201], T_star: [0.0218, 0.8360], P_star: [0.2077, 0.9417]}
  source: Li, Li, Cai and Li, Energies, 2019, equation 19
  checked: original
  misprints:
    - printed: Re = G_m D_s/mu, with G_m in kg/s
      used: Re = G_m/(D_s mu), which is the printed form with G_m read as mass flux over D_s squared
      why: As printed, Re has the dimension of an area. At one cone angle the choice changes only the coefficient.
    - printed: Nu = 0.1790 Re^0.2555 Pr^-1.8466 T*^-0.1569 P*^0.3238
      used: kept as printed, for comparison only; refit before use
      why: On the paper's own points it gives Nu below 1, where 417 to 2950 was measured.
  notes:
    - Take the liquid's properties at the film temperature. The paper gives no cone angle for each run.
    - T_sur - T_in is in both Nu and T_star, which flatters R2.

coated_surface:
  title: Nucleate pool boiling on porous coated tubes
  family: pool_boiling
  variables: {h: W/m2-K, q: W/m2, t: m, d: m, e: "-", k_c: W/m-K}
  response: h
  target: Nu
  definitions:
    k_eff: e*k_l + (1 - e)*k_c
    Re: q*d/(e*mu_l*h_fg)
    Pr: cp_l*mu_l/k_l
    F: 1.8*p_r**0.17 + 4*p_r**1.2 + 10*p_r**10
  groups:
    Nu: h*t/k_eff
    Ra: Re**2*Pr**(4/3)
    N: mu_l**2/(rho_l*sigma*d)
    td: t/d
    p_r: p/p_crit
    K: rho_l*k_l/(rho_v*k_eff)
  power_law: {C: 0.0132, Ra: 0.312, N: -0.043, td: 0.852, p_r: 0.429, K: 0.612}
  times: " * F"
  ranges: {Ra: [1.498e-5, 3.938e-3], N: [0.00167, 0.00267], td: [16.356, 113.178], q: [5000, 50000]}
  source: Dewangan, Kumar and Kumar, in Advanced Cooling Technologies and Applications, IntechOpen, 2019
  checked: original
  misprints:
    - printed: (1/eta)^0.85, with eta = t/d
      used: (t/d)^0.852
      why: As printed, superheats come out at 150 to 38,000 K, where 2.2 to 9 K was measured.
  notes:
    - t is the coating's thickness, d its pore diameter, e its porosity. Its two thickest coatings lie outside its own range of t/d.

rybicki_mudawar:
  title: Single-phase spray, PF-5050
  family: sprays_and_jets
  variables: {h: W/m2-K, Q: m/s, d32: m}
  response: h
  target: Nu
  groups: {Nu: h*d32/k_l, Re: rho_l*Q*d32/mu_l, Pr: cp_l*mu_l/k_l}
  power_law: {C: 4.7, Re: 0.61, Pr: 0.32}
  source: Rybicki and Mudawar, as quoted by Gao and Li in Advanced Cooling Technologies and Applications, 2019
  checked: secondary
  notes:
    - Assumed, as the chapter does not say - Nu and Re are on the Sauter diameter d32, and Re on the volume flux Q. It gives no range.

karwa:
  title: Single-phase full-cone water spray
  family: sprays_and_jets
  variables: {h: W/m2-K, Q: m/s, D: m}
  response: h
  target: Nu
  groups: {Nu: h*D/k_l, Re: rho_l*Q*D/mu_l}
  power_law: {C: 20.344, Re: 0.659}
  source: Karwa, Kale and Subbarao, as quoted by Gao and Li, 2019
  checked: secondary
  notes:
    - Assumed, as the chapter does not say - Nu and Re are on the heater diameter D, and Re on the volume flux Q. It gives no range.

hsieh_tien:
  title: Single-phase R-134a spray
  family: sprays_and_jets
  variables: {h: W/m2-K, u: m/s, d32: m, d0: m, D: m, dT: delta_K, T_s: K}
  response: h
  target: Nu
  groups: {Nu: h*D/k_l, We: rho_l*u**2*d32/sigma, size: d32/d0, sensible: dT/T_s}
  power_law: {C: 933, We: 0.36, size: 0.25, sensible: 0.027}
  source: Hsieh and Tien, as quoted by Gao and Li, 2019
  checked: secondary
  notes:
    - Assumed, as the chapter does not say - Nu is on the heater size D, We on the droplets' speed and d32, and T_s is in kelvin. It gives no range.

estes_mudawar_chf:
  title: Spray critical heat flux
  family: critical_flux
  variables: {q: W/m2, Q: m/s, d32: m, dT_sub: delta_K}
  response: q
  target: q_star
  groups:
    q_star: q/(rho_v*Q*h_fg)
    R: rho_l/rho_v
    We: rho_l*Q**2*d32/sigma
    Ja: rho_l*cp_l*dT_sub/(rho_v*h_fg)
  power_law: {C: 2.3, R: 0.3, We: -0.35}
  times: " * (1 + 0.0019*Ja)"
  source: Estes and Mudawar, as quoted by Gao and Li, 2019
  checked: secondary
  notes: [Q is the local volume flux. Built on FC-72 and FC-87 and water; the chapter gives no range.]

estes_mudawar_d32:
  title: Sauter mean diameter of a full-cone spray
  variables: {d32: m, d0: m, dP: Pa, rho_gas: kg/m3}
  response: d32
  target: size
  definitions: {u: sqrt(2*dP/rho_l), We: rho_gas*u**2*d0/sigma, Re: rho_l*u*d0/mu_l}
  groups: {size: d32/d0, X: sqrt(We)*Re}
  power_law: {C: 3.67, X: -0.259}
  source: Estes and Mudawar, 1995, from a secondary source
  checked: secondary
  notes: ["We could not read the original, and our secondary source gives no range."]

splash_dry_mundo: &splash
  title: Splash threshold on a dry surface
  variables: {u: m/s, d: m}
  response: u
  target: K
  definitions: {We: rho_l*u**2*d/sigma, Re: rho_l*u*d/mu_l}
  groups: {K: (We*Re**0.5)**0.5}
  formula: C
  coefficients: {C: 57.7}
  source: Mundo et al., in Table 1 of Gao and Li, 2019
  checked: secondary
  notes: [A drop of diameter d splashes above the speed u. The chapter gives no range.]

splash_dry_vander_wal:
  <<: *splash
  groups: {K: We**0.5*Re**-0.391}
  coefficients: {C: 0.8458}
  source: Vander Wal et al., in Table 1 of Gao and Li, 2019

splash_moving_surface:
  <<: *splash
  title: Splash threshold on a moving dry surface
  variables: {u: m/s, d: m, U: m/s}
  groups: {K: We*Re**0.5*(1 - 2.5*(U/u)*Re**-0.5)**2}
  coefficients: {C: 5700}
  source: Bird et al., in Table 1 of Gao and Li, 2019
  notes: [Assumed - U is the surface's speed and u the drop's. The chapter gives no range.]

splash_film_cossali:
  <<: *splash
  title: Splash threshold on a still film
  groups: {K: (We*Re**0.5)**0.8}
  coefficients: {C: 2100}
  source: Cossali et al., in Table 1 of Gao and Li, 2019

splash_film_vander_wal:
  <<: *splash
  title: Splash threshold on a still film
  groups: {K: We**0.5*Re**0.17}
  coefficients: {C: 63}
  source: Vander Wal et al., in Table 1 of Gao and Li, 2019

splash_flowing_film:
  <<: *splash
  title: Splash threshold on a flowing film
  variables: {u: m/s, d: m, U: m/s, t: m}
  groups: {K: We*Re**0.5*(1 + (t/d)*(U/u)**2)*(1 + (t/d)*(U/u))**0.5}
  coefficients: {C: 3378}
  source: Gao and Li, 2019, Table 1
  notes: [Assumed - the film's thickness t and speed U are scaled by the drop's. The chapter gives no range.]

martin_single:
  title: Single submerged round jet
  family: sprays_and_jets
  variables: {h: W/m2-K, u: m/s, d: m, D: m, S: m}
  response: h
  target: Nu
  definitions:
    Rd: D/(2*d)
    Sd: S/d
    G: (1 - 1.1/Rd)/(Rd + 0.1*(Sd - 6))
  groups: {Nu: h*d/k_l, Re: rho_l*u*d/mu_l, Pr: cp_l*mu_l/k_l}
  power_law: {C: 2, Re: 0.5, Pr: 0.42}
  times: " * G * sqrt(1 + Re**0.55/200)"
  ranges: {Re: [2000, 400000], Rd: [2.5, 7.5], Sd: [2, 12]}
  source: Martin, 1977, as quoted by Thuraganur Venkategowda, Jafari and Nikolaidis, GPPS-CH-2020-0085
  checked: secondary
  misprints:
    - printed: G with the denominator 0.1 ((S - 6)/d) d
      used: G = (d/R)(1 - 1.1 d/R)/(1 + 0.1 (S/d - 6) d/R)
      why: The printed denominator subtracts a number from a length, and has lost its leading 1.
  notes: [D = 2R is the target's diameter and S the distance from nozzle to target.]

martin_array:
  title: Array of submerged round jets
  family: sprays_and_jets
  variables: {h: W/m2-K, u: m/s, d: m, D: m, S: m}
  response: h
  target: Nu
  definitions:
    a_j: (d/D)**2
    Sd: S/d
    K: (1 + (Sd*sqrt(a_j)/0.6)**6)**-0.05
    G: 2*sqrt(a_j)*(1 - 2.2*sqrt(a_j))/(1 + 0.2*(Sd - 6)*sqrt(a_j))
  groups: {Nu: h*d/k_l, Re: rho_l*u*d/mu_l, Pr: cp_l*mu_l/k_l}
  power_law: {C: 0.5, Re: 0.6666666666666666, Pr: 0.42}
  times: " * K * G"
  ranges: {Re: [2000, 100000], a_j: [0.004, 0.04], Sd: [2, 12]}
  source: Martin, 1977, as quoted in GPPS-CH-2020-0085
  checked: secondary
  notes: [D is the diameter of the circle whose area one jet cools.]

womac_submerged:
  title: Single submerged jet on a small square heater
  family: sprays_and_jets
  variables: {h: W/m2-K, u: m/s, d: m, l: m, S: m}
  response: h
  target: Nu
  definitions:
    L: ((0.5*sqrt(2)*l - 1.9*d) + (0.5*l - 1.9*d))/2
    A_r: pi*(1.9*d)**2/l**2
    Sd: S/d
  groups: &womac {Nu: h*l/k_l, Re_d: rho_l*u*d/mu_l, Re_L: rho_l*u*L/mu_l, Pr: cp_l*mu_l/k_l}
  formula: &womac_sum (C1*Re_d**n_Re_d*(l/d)*A_r + C2*Re_L**n_Re_L*(l/L)*(1 - A_r))*Pr**0.4
  coefficients: {C1: 0.785, n_Re_d: 0.5, C2: 0.0257, n_Re_L: 0.8}
  ranges: {Re_d: [null, 50000], d: [0.00165, 0.00655], Sd: [1.5, 4], A_r: [null, 1]}
  shown_units: {d: mm}
  source: Womac, Ramadhyani and Incropera, 1993, as quoted in GPPS-CH-2020-0085
  checked: neither
  misprints:
    - &wall_jet
      printed: Re_L on the nozzle diameter d
      used: Re_L on the wall jet's length L
      why: The term describes the wall jet, and its Nusselt number is on L.
  notes: [Unverified - the original was not available. Measured with l = 12.7 mm.]

womac_free:
  title: Single free-surface jet on a small square heater
  family: sprays_and_jets
  variables: {h: W/m2-K, u: m/s, d: m, l: m, S: m}
  response: h
  target: Nu
  definitions:
    L: ((0.5*sqrt(2)*l - d/2) + (0.5*l - d/2))/2
    A_r: pi*(d/2)**2/l**2
    Sd: S/d
  groups: *womac
  formula: *womac_sum
  coefficients: {C1: 0.516, n_Re_d: 0.5, C2: 0.491, n_Re_L: 0.532}
  ranges: {Re_d: [null, 50000], d: [0.00165, 0.00666], Sd: [3.5, 10], A_r: [null, 1]}
  shown_units: {d: mm}
  source: Womac, Ramadhyani and Incropera, 1993, as quoted in GPPS-CH-2020-0085
  checked: neither
  misprints:
    - *wall_jet
    - printed: an impingement zone of radius d_i
      used: radius d_i/2
      why: d_i is the jet's diameter where it lands.
  notes: [Unverified - the original was not available. Give d and u where the jet lands.]

garimella_rice_near: &garimella
  title: Confined submerged jet, near the target
  family: sprays_and_jets
  variables: {h: W/m2-K, u: m/s, d: m, S: m, l_N: m}
  response: h
  target: Nu
  groups: {Nu: h*d/k_l, Re: rho_l*u*d/mu_l, Pr: cp_l*mu_l/k_l, Sd: S/d, ld: l_N/d}
  power_law: {C: 0.160, Re: 0.695, Pr: 0.4, Sd: -0.11, ld: -0.11}
  ranges: {d: [0.00159, 0.00635], Re: [4000, 23000], Sd: [1, 5], ld: [0.25, 12]}
  shown_units: {d: mm}
  source: Garimella and Rice, 1995, as quoted in GPPS-CH-2020-0085
  checked: secondary
  notes: [l_N is the nozzle's length.]

garimella_rice_far:
  <<: *garimella
  title: Confined submerged jet, far from the target
  power_law: {C: 0.164, Re: 0.772, Pr: 0.4, Sd: -0.52, ld: -0.05}
  ranges: {d: [0.00159, 0.00635], Re: [4000, 23000], Sd: [6, 14], ld: [0.25, 12]}

monde:
  title: Jet critical heat flux
  family: critical_flux
  variables: {q: W/m2, u: m/s, d: m, D: m, e_sub: "-"}
  response: q
  target: q_star
  constants: {e_sub: 0}
  groups:
    q_star: q/(rho_v*h_fg*u)
    R: rho_l/rho_v
    W: 2*sigma/(rho_l*u**2*(D - d))
    size: 1 + D/d
  power_law: {C: 0.221, R: 0.645, W: 0.343, size: -0.364}
  times: " * (1 + e_sub)"
  source: Monde and co-workers, as quoted in GPPS-CH-2020-0085
  checked: secondary
  notes:
    - We could not read the original, and the quoting paper gives no range.
    - Nor does that paper give the subcooling term e_sub; it is 0 for a saturated jet.

katto_yokoya:
  title: Jet critical heat flux
  family: critical_flux
  variables: {q: W/m2, u: m/s, d: m, D: m}
  response: q
  target: q_star
  groups:
    q_star: q/(rho_l*h_fg*u)
    r: rho_v/rho_l
    W: sigma/(rho_l*u**2*(D - d)*(1 + D/d))
  definitions:
    K: 0.0166 + 7.0*r**1.12
    m: max(0.374*r**0.0155, 0.532*r**0.0794)
    Dd: D/d
  formula: C * K * W**m
  coefficients: {C: 1}
  ranges: {r: [0.000624, 0.189], Dd: [3.9, 53.9]}
  source: Katto and Yokoya, 1988, as quoted in GPPS-CH-2020-0085
  checked: secondary
  notes:
    - The two branches of m cross at r = 0.00403, so the larger always applies.
    - The range is the one reported from the original's abstract. We could not read the original, and the quoting paper has none.

sharan_lienhard:
  title: Jet critical heat flux
  family: critical_flux
  variables: {q: W/m2, u: m/s, d: m, D: m}
  response: q
  target: q_star
  groups:
    q_star: q/(rho_v*h_fg*u)
    R: rho_l/rho_v
    Dd: D/d
    W: 1000*sigma/(rho_l*u**2*D)
  definitions:
    A: 0.486 + 0.06052*log(R) - 0.0378*log(R)**2 + 0.00362*log(R)**3
  power_law: {C: 1, Dd: -0.33}
  times: " * (0.21 + 0.00171*R) * W**A"
  source: Sharan and Lienhard, 1985, as quoted in GPPS-CH-2020-0085
  checked: secondary
  notes: ["We could not read the original, and the quoting paper gives no range."]

tube_chf:
  title: Critical heat flux of water in tubes, from inlet conditions
  family: critical_flux
  variables: {q: W/m2, G: kg/m2-s, D: m, L: m, dh_in: J/kg}
  response: q
  target: Bo
  groups:
    Bo: q/(G*h_fg)
    We: G**2*D/(rho_l*sigma)
    R: rho_v/rho_l
    LD: L/D
    subcooling: 1 + dh_in/h_fg
  power_law: {C: 0.14375, We: -0.19538, R: 0.13069, LD: -0.71483, subcooling: 1.52647}
  ranges: {D: [0.002, 0.016], L: [0.05, 20], p: [100000, 20000000], G: [8.2, 7964]}
  shown_units: {D: mm, p: kPa}
  source: Least squares in logs on the 24,579 points of Groeneveld, US NRC NUREG/KM-0011, 2019
  checked: refitted
  notes: ["Its coefficients are coolfit's own fit to Groeneveld's points, with an RMS error of 19 %."]
