"""Connections to users' databases. They only read, apart from temporary tables of their own."""
