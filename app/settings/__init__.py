"""The settings of mill.toml."""
