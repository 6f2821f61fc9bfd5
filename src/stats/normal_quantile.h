/* The standard normal distribution. */
#pragma once

/* Returns the z with P(Z < z) = p, for 0 < p < 1. */
double weir_normal_quantile(double p);
