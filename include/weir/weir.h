/* All of libweir. */
#ifndef WEIR_WEIR_H
#define WEIR_WEIR_H

#include <weir/bitmap.h>
#include <weir/bloom.h>
#include <weir/hhh.h>
#include <weir/matrix.h>
#include <weir/series.h>
#include <weir/superpoints.h>
#include <weir/votes.h>

#endif
