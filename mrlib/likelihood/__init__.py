"""Everything that is written once for any model: fit, profile, redundancy, formulas."""
