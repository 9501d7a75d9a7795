"""Interventions, and paired experiments that measure their effects."""
