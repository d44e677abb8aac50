"""What is claimed: fixed grids, and the claims that are judged on them."""
