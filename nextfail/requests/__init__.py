"""Each question, declared once as a frozen request. Every front end is derived from these."""
