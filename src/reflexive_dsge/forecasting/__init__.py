"""Looking ahead from one state: forecasts, rare crises, impulse responses and inflation."""
