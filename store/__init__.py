"""Moment tables in SQL: schema, engine set-up, reading, writing and exchange.

`address`, `layers`, `locks`, `memory` and `row` load without SQLAlchemy, which is slow to import
and is not needed until a database is opened.
"""
