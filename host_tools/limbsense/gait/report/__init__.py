"""The gait report: its tables, charts, page and walking figure."""
