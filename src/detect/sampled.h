/*
 * Sampled traffic, in which a packet's answer is almost never seen. Every sample that could be stray is taken
 * for stray. What excuses it is the *talk* of the same hosts: samples of TCP data, and of UDP that they send.
 */
#pragma once

#include "detect/scene.h"

/* Meters the talk. True if the record is to be judged, as `out`. */
bool weir_sampled_sift(struct weir_scene *s, const struct weir_record *r, uint64_t src_hash,
                       struct weir_stray *out);

/* Whether the subject's talk accounts for this many stray packets a second. */
bool weir_sampled_excuses(const struct weir_scene *s, const struct weir_watch *w, double pps, bool reflected);
