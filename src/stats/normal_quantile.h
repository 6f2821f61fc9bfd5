/* The standard normal distribution. */
#pragma once

/* The z below which a share `p` of it lies, for 0 < p < 1. */
double weir_normal_quantile(double p);
