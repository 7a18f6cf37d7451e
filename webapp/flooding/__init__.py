"""Fine grids of land and sea floor, and the jobs and pages that flood them."""
