"""Writes the default study's simulated files: python data/simulate.py FOLDER"""

import sys
from itertools import product
from pathlib import Path

import numpy as np

import coolfit
from coolfit.core.storage import write_text
from coolfit.reporting.sheets import csv_text
from coolfit.systems.options import RIG_WATER
from coolfit.systems.rig_logs import write_campaign

SCATTER = 0.05
# Dewangan, Kumar and Kumar's Tables 1 and 2: thickness, porosity and pore diameter; and properties at 10 C.
COATINGS = [
    (42, 0.1103, 2.58),
    (95, 0.131, 2.52),
    (151, 0.085, 1.75),
    (271, 0.138, 2.39),
    (395, 0.104, 2.45),
    (423, 0.119, 2.51),
]
PROPERTIES = [
    "p (Pa)",
    "rho_l (kg/m3)",
    "rho_v (kg/m3)",
    "k_l (W/m-K)",
    "mu_l (Pa s)",
    "sigma (N/m)",
    "cp_l (J/kg-K)",
    "h_fg (J/kg)",
    "p_crit (Pa)",
]
# The critical pressures are CoolProp's.
R134A = (0.415e6, 1261, 20.23, 0.088, 1.9e-7 * 1261, 0.0101, 1370, 190.74e3, 4.059e6)
R410A = (1.09e6, 1128.4, 41.917, 0.0974, 1.3e-7 * 1128.4, 0.0075, 1580, 208.5e3, 4.901e6)


def write_points(
    path: Path, form: str, names: list[str], rows: list, response: str, **constants: float
) -> None:
    columns = dict(zip(names, np.array(rows).T, strict=True))
    exact = (
        coolfit.published(form)
        .using(None, **constants)
        .solve({name.split()[0]: column for name, column in columns.items()})
    )
    columns[response] = exact * np.random.default_rng(0).lognormal(0, SCATTER, len(exact))
    write_text(
        path,
        csv_text({name: [float(f"{value:.5g}") for value in column] for name, column in columns.items()}),
    )


def main(folder: Path) -> None:
    write_campaign(folder)
    sprays = list(product((0.003, 0.006, 0.012), (150e-6, 300e-6, 450e-6), (10, 20, 40)))
    write_points(
        folder / "simulated_spray_chf.csv",
        "estes_mudawar_chf",
        ["Q (m/s)", "d32 (m)", "dT_sub (K)"],
        sprays,
        "q (W/m2)",
        **RIG_WATER,
    )
    tubes = [
        (t * 1e-6, e, d * 1e-6, q, *fluid)
        for (t, e, d), q, fluid in product(COATINGS, (5e3, 1e4, 2e4, 5e4), (R134A, R410A))
    ]
    write_points(
        folder / "simulated_coated_surface.csv",
        "coated_surface",
        ["t (m)", "e", "d (m)", "q (W/m2)", *PROPERTIES],
        tubes,
        "h (W/m2-K)",
        k_c=390,
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
