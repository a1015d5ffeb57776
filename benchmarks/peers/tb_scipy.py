"""Fit seven parameters of the tuberculosis model with SciPy's least_squares over odeint.

Usage: tb_scipy.py DATA.csv START1,...,START7 [dogbox|trf]

DATA.csv has the header t,I,Im,T,Tm. The unknowns are epsilon, k, nu, delta, delta_m, chi and o, each in [0, 1].
Prints JSON: the seconds the fit took, the estimate, and the number of ODE solves (finite differences included).

The method dogbox, used unless another is named, is the faster from the centre of the box. SciPy's default, trf,
needs over twice the solves from there but finds the answer from more starts.
"""

import json
import sys
import time

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

INITIAL = [4300.0, 300.0, 30.0, 3500.0, 150.0, 60.0, 10.0, 20.0, 2.0]
BIRTH, MU, PHI, PHI_M, GAMMA, ETA, OMEGA = 0.025, 0.016, 2.0, 0.5, 0.63, 0.035, 0.25
MU_I, MU_T, BETA, BETA_M = 0.37, 0.185, 24.0, 16.8

# The loosest powers of ten at which both methods recover the unknowns to 1e-6 relative from the centre.
ODE_TOLERANCE = 1e-7
FIT_TOLERANCE = 1e-4


def rates(state, _time, epsilon, k, nu, delta, delta_m, chi, o):
    # Arithmetic on Python floats is faster than on NumPy scalars.
    s, la, lam, lb, lbm, i, im, t, tm = state.tolist()
    population = s + la + lam + lb + lbm + i + im + t + tm
    sensitive = chi * BETA * (i + o * t) / population
    resistant = chi * BETA_M * (im + o * tm) / population
    force = sensitive + resistant
    exposed = s + lb + lbm
    return (
        BIRTH * population + PHI * t + PHI_M * tm - (force + MU) * s,
        sensitive * exposed - (epsilon + k + MU) * la,
        resistant * exposed - (epsilon + k + MU) * lam,
        k * la + GAMMA * i - (force + nu + MU) * lb,
        k * lam + GAMMA * im - (force + nu + MU) * lbm,
        epsilon * la + nu * lb + (1 - ETA) * OMEGA * t - (GAMMA + delta + MU_I) * i,
        epsilon * lam + nu * lbm + ETA * OMEGA * t + OMEGA * tm - (GAMMA + delta_m + MU_I) * im,
        delta * i - (PHI + OMEGA + MU_T) * t,
        delta_m * im - (PHI_M + OMEGA + MU_T) * tm,
    )


def fit(data, start, method="dogbox"):
    times = np.concatenate(([0.0], data[:, 0]))
    solves = 0

    def residuals(unknowns):
        nonlocal solves
        solves += 1
        states = odeint(rates, INITIAL, times, args=tuple(unknowns.tolist()), rtol=ODE_TOLERANCE, atol=ODE_TOLERANCE)
        return (states[1:, 5:] - data[:, 1:]).ravel()

    began = time.perf_counter()
    result = least_squares(residuals, start, bounds=(0, 1), xtol=FIT_TOLERANCE, ftol=FIT_TOLERANCE, method=method)
    return {"seconds": time.perf_counter() - began, "estimate": result.x.tolist(), "evaluations": solves}


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4) or sys.argv[2].count(",") != 6:
        sys.exit(__doc__)
    table = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, ndmin=2)
    print(json.dumps(fit(table, [float(value) for value in sys.argv[2].split(",")], *sys.argv[3:])))
