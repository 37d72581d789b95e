"""Every column that is read or published, declared once."""
