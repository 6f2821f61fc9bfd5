/* ASan poisoning: makes AddressSanitizer report accesses to the unused parts of our own buffers. */
#pragma once

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define WEIR_HAS_ASAN
#endif
#endif

#if defined(__SANITIZE_ADDRESS__) || defined(WEIR_HAS_ASAN)
#include <sanitizer/asan_interface.h>
#define WEIR_REDZONE 64 /* bytes */
#define weir_asan_poison ASAN_POISON_MEMORY_REGION
#define weir_asan_unpoison ASAN_UNPOISON_MEMORY_REGION
#else
#define WEIR_REDZONE 0
#define weir_asan_poison(at, size) ((void)0)
#define weir_asan_unpoison(at, size) ((void)0)
#endif
