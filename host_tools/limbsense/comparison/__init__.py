"""Scoring one system's angles against another's, whatever their rates and clocks."""
