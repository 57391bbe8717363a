"""`/learn/sandbox/<name>`: the student sets the truth, and sees what each estimator makes of it."""

from . import autocorrelation, first_stage, instruments, policy, shock, shuffle, spatial_errors, threshold

SANDBOXES = {
    module.PAGE.path.rpartition("/")[2]: module.PAGE
    for module in (autocorrelation, spatial_errors, instruments, first_stage, threshold, shock, shuffle, policy)
}
