"""Estimators, predictors and intervals: functions of arrays and a Family. Nothing here has a store.

Far tails overflow and underflow by design, so callers silence NumPy's floating-point warnings.
"""
