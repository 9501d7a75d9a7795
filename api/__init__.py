"""A heterogeneous self-reflexive DSGE model."""
