package cpu

// #cgo noescape copyPastCaches
// #cgo nocallback copyPastCaches
// #include <stdint.h>
// #include <string.h>
// #ifdef __SSE2__
// #include <emmintrin.h>
// #endif
//
// static void copyPastCaches(char *to, const char *from, size_t size) {
//   size_t done = 0;
// #ifdef __SSE2__
//   if (size >= 64) {
//     done = -(uintptr_t)to & 63;
//     memcpy(to, from, done);
//     for (; done + 64 <= size; done += 64) {
//       for (int i = 0; i < 4; i++) _mm_stream_si128((__m128i *)(to + done) + i, _mm_loadu_si128((const __m128i *)(from + done) + i));
//     }
//     _mm_sfence();
//   }
// #endif
//   memcpy(to + done, from + done, size - done);
// }
import "C"

import "unsafe"

// Fill implements device.HostPool. It writes past the processor's caches: a plain copy would first read the slot's old
// voxels from memory, and push out the chunks that the next bricks need.
func (p *pool) Fill(slot int, voxels []byte) {
	to := p.slot(slot)
	C.copyPastCaches((*C.char)(unsafe.Pointer(&to[0])), (*C.char)(unsafe.Pointer(&voxels[0])), C.size_t(min(len(to), len(voxels))))
}
