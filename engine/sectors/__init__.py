"""Earnings and jobs by industry, as the columns `earnings_<sector>` and `jobs_<sector>` beside their totals."""
