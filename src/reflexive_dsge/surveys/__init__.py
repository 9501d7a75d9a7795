"""Published surveys of countries' incomes: fetching, reading and joining them."""
