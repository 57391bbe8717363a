"""What the Bayesian VARs share: priors, the joint draw, diagnostics and summaries."""
