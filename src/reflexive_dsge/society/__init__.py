"""Who the households are and whom they watch: the laws of skill and the network samplers."""
