/* Under AddressSanitizer, memory that is ours but holds nothing can be fenced off as if it were not. */
#pragma once

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define WEIR_FENCES
#endif
#endif

#if defined(__SANITIZE_ADDRESS__) || defined(WEIR_FENCES)
#include <sanitizer/asan_interface.h>
#define WEIR_FENCE 64 /* bytes */
#define weir_fence ASAN_POISON_MEMORY_REGION
#define weir_unfence ASAN_UNPOISON_MEMORY_REGION
#else
#define WEIR_FENCE 0
#define weir_fence(at, size) ((void)0)
#define weir_unfence(at, size) ((void)0)
#endif
