cdef extern from *:
    bint HAS_AVX2 '(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))'


def has_avx2():
    return HAS_AVX2
