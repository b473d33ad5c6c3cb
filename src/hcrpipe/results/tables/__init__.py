"""The making of every table, from a study's finished work."""
