"""What the robust VARs share: their surprises, bias correction and intervals, shuffled maps, and the size of shocks."""
