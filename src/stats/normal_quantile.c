#include "stats/normal_quantile.h"

#include <math.h>

double weir_normal_quantile(double p) {
    double low = -40, high = 40;
    for (int i = 0; i < 60; i++) {
        double middle = (low + high) / 2;
        *(erfc(-middle / M_SQRT2) / 2 < p ? &low : &high) = middle;
    }
    return (low + high) / 2;
}
