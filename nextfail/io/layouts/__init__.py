"""A `Mapping` as records of units: one file a layout. Nothing here reads a header's wording."""
