// Plain loops that gain from wider vectors, compiled for each width and chosen when the program starts.
#pragma once

// That choice comes before ThreadSanitizer is ready, so its build defines ECHOFORM_NO_CLONES.
#if defined(__x86_64__) && !defined(ECHOFORM_NO_CLONES)
#define ECHOFORM_CLONED __attribute__((target_clones("avx512f", "fma", "default")))
#define ECHOFORM_CLONED_FOR_INTEGERS __attribute__((target_clones("avx2", "default")))
#else
#define ECHOFORM_CLONED
#define ECHOFORM_CLONED_FOR_INTEGERS
#endif
