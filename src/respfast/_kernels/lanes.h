/* How many frequencies a recurrence carries side by side: enough vectors to hide the latency of a
   multiply-add, and few enough that the state stays in registers. */
#if defined(__AVX512F__)
#define LANES 64
#else
#define LANES 16
#endif
