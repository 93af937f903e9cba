"""Time the states and the loss, which QuTiP makes, against the core's closed forms.

Each should take at most 3 times as long as its closed form, or under 10 ms.

python -m benchmarks.states
"""

import time
import timeit

import numpy as np
import qutip

import qhlib as qh
from qhlib._parallel import one_blas_thread
from qhlib.core import states
from qhlib.optics import as_state, density_matrix
from qhlib.plotting import markdown_table


def as_ket(amplitudes):
    return qutip.Qobj(amplitudes / np.linalg.norm(amplitudes))


def jobs(t):
    """For each call, QuTiP's way and the closed form. Both end in a Qobj."""
    cat = qh.cat_state(1.0, t)
    return {
        "cat_state": (lambda: qh.cat_state(1.0, t), lambda: as_ket(states.cat_ket(1.0, t))),
        "squeezed_vacuum": (
            lambda: qh.squeezed_vacuum(0.75, t),
            lambda: as_ket(states.squeezed_ket(0.75, t)),
        ),
        "fock_state": (lambda: qh.fock_state(4, t), lambda: as_ket(states.fock_ket(4, t))),
        "apply_loss": (
            lambda: qh.apply_loss(cat, 0.8),
            lambda: as_state(states.after_loss(density_matrix(cat), 0.8)),
        ),
    }


def milliseconds(work):
    return 1000 * min(timeit.repeat(work, timer=time.process_time, number=10, repeat=10)) / 10


@one_blas_thread()
def main():
    rows = []
    for t in (10, 40, 80):
        for name, ways in jobs(t).items():
            ours, closed = map(milliseconds, ways)
            verdict = "yes" if ours <= 3 * closed or ours < 10 else "NO"
            rows.append([name, t, f"{ours:.2f}", f"{closed:.2f}", f"{ours / closed:.1f}", verdict])
    header = ["call", "cutoff", "QuTiP, ms", "closed form, ms", "ratio", "within the limit"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
