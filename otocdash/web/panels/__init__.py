"""What views and cards are built from: jobs to wait for, and panels that follow them."""
