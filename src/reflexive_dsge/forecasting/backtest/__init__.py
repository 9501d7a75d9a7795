"""A record of forecasts: the model against simple rivals, from many origins."""
