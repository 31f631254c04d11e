/* Clang 19 ends a dynamically scheduled loop with this call. Older runtimes
 * lack it, and in newer ones it does nothing. */
#ifdef __cplusplus
extern "C"
#endif
__attribute__((weak)) void __kmpc_dispatch_deinit(void *place, int thread) {
  (void)place;
  (void)thread;
}
