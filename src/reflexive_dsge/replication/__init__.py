"""The paper's figures, table and claims, recomputed."""
