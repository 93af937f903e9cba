"""What the Conclusion says of the rules, by the factor on the infidelity of raw data."""

# %% factors-say
for_squeezed, for_cat, for_fock = (
    {label: factor for label, (factor, _) in factors[name].items()} for name in states
)
for factor in (for_squeezed, for_cat, for_fock):
    assert 0.95 < factor["Leonhardt's rule"] < factor["mean-photon variant"] < 1.4
    assert factor["Scott, centre POVM"] > 1.2 * factor["Scott's rule"]
    assert factor["Scott, tailored"] < 1.25
assert max(for_squeezed["Scott's rule"], for_cat["Scott's rule"]) < 1.1
assert for_fock["Scott's rule"] > 2
