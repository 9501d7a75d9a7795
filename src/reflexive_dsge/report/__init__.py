"""Figures. They only draw what other folders have computed."""
