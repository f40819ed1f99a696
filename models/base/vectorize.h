/* VECTOR_KERNEL before a function builds it once for each vector width; the widest that the
 * processor has is chosen when the program starts. All give the same bytes, because the build
 * allows no reordering or fusing of floating-point operations. */
#pragma once

#if defined(__x86_64__) && !defined(__clang__) && !defined(AT76EMU_PORTABLE)
#define VECTOR_KERNEL __attribute__((target_clones("arch=x86-64-v4", "avx2", "default"), flatten))
#else
#define VECTOR_KERNEL
#endif

/* fminf() and fmaxf() care about NaN, which keeps a loop from being vectorised. */
static inline float lesser(float a, float b)
{
    return a < b ? a : b;
}

static inline float greater(float a, float b)
{
    return a > b ? a : b;
}
