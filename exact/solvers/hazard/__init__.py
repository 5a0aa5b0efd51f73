"""A certified bracket under a common hazard Z: the integral of u given Z, for which the components are independent.

`conditional` gives the network at a value of Z, `trapezoid` bounds the integral from the values so far, and `solver`
chooses where to solve next.
"""
