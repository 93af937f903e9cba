"""Checks of "What the warnings mean". Which model a fit chooses may vary, and so its scores."""


def warned(kind, words):
    """There was this one warning since the last call, so the mended data raised none."""
    assert [type(warning) for warning in raised] == [kind]
    assert words in str(raised.pop())


def cured(truth, low, high):
    """The wrong fit's F², ⟨n⟩ and negativity lie in these ranges, and the right fit's are true."""
    wrong_scores, right_scores, true_scores = (
        np.array(scores(each, truth)) for each in (wrong, right, truth)
    )
    assert np.all((low <= wrong_scores) & (wrong_scores <= high)), wrong_scores
    assert np.all(abs(right_scores - true_scores) < [0.03, 0.08, 0.04]), right_scores


# %% good
# varies: ^fit .*
assert raised == []
assert np.allclose(scores(state, cat), scores(cat, cat), atol=[0.02, 0.06, 0.03])

# %% offset
# varies: ^(wrong|right) .*
warned(qh.DataWarning, "an offset of")
cured(cat, [0.74, 1.6, 0.12], [0.84, 1.8, 0.19])

# %% scale
# varies: ^(wrong|right) .*
warned(qh.DataWarning, "uncertainty relation")
cured(qubit, [0.84, 0.15, 0.0], [0.91, 0.24, 0.03])

# %% clipping
# varies: ^(wrong|right) .*
warned(qh.DataWarning, "piled at the ends")
cured(cat, [0.96, 1.42, 0.13], [0.992, 1.55, 0.19])

# %% digitiser
# varies: ^(wrong|right) .*
warned(qh.DataWarning, "in steps of")
cured(cat, [0.9, 1.59, 0.08], [0.97, 1.73, 0.135])

# %% wide-bins
# varies: ^(wrong|right) .*|(over|bins of) [\d.]+
warned(qh.DataWarning, "bins are too wide")
cured(large_cat, [0.1, 3.7, 0.03], [0.85, 3.9, 0.1])
assert qutip.wigner(wrong, [0], [0]) < 0 < qutip.wigner(right, [0], [0])

# %% correlated
warned(qh.DataWarning, "x[::3]")
assert abs(errors[1] / errors[0] - np.sqrt(3)) < 0.1
assert qh.fidelity(qh.reconstruct(faulty).state, cat) ** 2 > 0.98
warned(qh.DataWarning, "x[::3]")
assert qh.fidelity(qh.reconstruct(mended).state, cat) ** 2 > 0.98
assert raised == []

# %% outlier
# varies: ^(wrong|right) .*
warned(qh.DataWarning, "x[10000] lies")
cured(cat, [0.4, 1.5, 0.0], [0.6, 1.8, 0.001])

# %% no-state
# varies: χ² = \d+ for \d+
warned(qh.DataWarning, "no state that the fit can reach")
assert qh.reconstruct(photon).state.diag()[1] > 0.97

# %% parity
# varies: ^guess .*
warned(qh.DataWarning, "do not fix the state")
assert scores(guess, large_cat)[2] < 0.03
assert abs(scores(guess, large_cat)[1] - 3.8) < 0.2

# %% wrong-phases
# varies: ^(wrong|right) .*
warned(qh.PhaseWarning, "do not fit their phases")
cured(cat, [0.5, 1.58, 0.08], [0.65, 1.78, 0.15])

# %% few-phases
# varies: ^(wrong|right) .*|needs \d+
warned(qh.PhaseWarning, "too few phases")
cured(cat, [0.2, 1.5, 0.0], [0.8, 1.8, 0.3])

# %% low-cutoff
# varies: ^(wrong|right) .*|[\d.]+%
top = wrong.diag()[-2:].sum()
assert 0.18 < top < 0.22
warned(qh.CutoffWarning, f"{top:.1%}")
cured(coherent, [0.85, 8.1, 0.17], [0.9, 8.5, 0.22])

# %% lost-squeezing
# varies: ^(wrong|right) .*|has [\d.]+ dB
padded = qutip.Qobj(np.pad(wrong.full(), (0, 1)))
assert 6 < -10 * np.log10(2 * qutip.variance(qutip.position(22), padded)) < 8
assert 9 < qh.moments(data).squeezing_db < 11
assert 9.5 < -10 * np.log10(2 * qutip.variance(qutip.position(right.shape[0]), right)) < 10.5
warned(qh.SqueezingWarning, "leave max_photons out")
cured(squeezed, [0.96, 1.9, 0.05], [0.999, 2.1, 0.11])

# %% unseen-table
# varies: \| [\d.]+
squares, photons, volumes = np.transpose(list(found.values()))
assert np.allclose(squares, [0.99, 0.87, 0.97, 0.86, 0.91, 0.35], atol=0.03)
assert np.allclose(photons, [1.63, 1.73, 1.47, 2.08, 1.63, 1.63], atol=0.06)
assert np.allclose(volumes, [0.15, 0.07, 0.1, 0.14, 0.13, 0.15], atol=0.03)
# Too large a scale makes the vacuum thermal light.
magnified = qh.reconstruct(qh.Quadratures(theta, np.sqrt(2) * blocked[:samples])).state
assert qh.fidelity(magnified, qutip.thermal_dm(20, 0.5)) ** 2 > 0.98
assert raised == []

# %% solution-1
# varies: purity is .*
assert abs(alpha - 12) < 0.03
assert bright.purity() > 0.96

# %% solution-2
# varies: = .*
assert abs(photons - 0.75) < 0.04
assert raised == []
