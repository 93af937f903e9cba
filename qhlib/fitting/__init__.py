"""From data to the maximum-likelihood state.

Read reconstruction first. Without a cutoff, model_choice picks a basis or the gaussian state,
and entropy keeps noise from turning into fringes.
likelihoods and default_solver reach the core's answer sooner, and diagnostics questions it.
moments needs no fit at all.
"""
