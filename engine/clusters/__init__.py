"""Groups of like regions: from a column, by k-means on chosen variables, or by k-means on industrial change."""
