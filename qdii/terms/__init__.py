"""A fund's contract as data: the model of fund.toml, and the presets that it can build on."""
