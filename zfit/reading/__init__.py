"""From bytes to grids, from grids to tables, and from tables to one data set."""
