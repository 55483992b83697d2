package filter

// #cgo CFLAGS: -O3
// #cgo noescape widen8
// #cgo nocallback widen8
// #cgo noescape widen16
// #cgo nocallback widen16
// #include <stdint.h>
// static void widen8(float *restrict to, const uint8_t *restrict from, long count) {
//   for (long i = 0; i < count; i++) to[i] = from[i];
// }
// static void widen16(float *restrict to, const uint16_t *restrict from, long count) {
//   for (long i = 0; i < count; i++) to[i] = from[i];
// }
import "C"

import "voxview/internal/volume/block"

// widen converts values to floats. The commonest types go through C, whose compiler uses vectors where Go's does not.
func widen[T block.Number](floats []float32, values []T) {
	switch typed := any(values).(type) {
	case []uint8:
		widenBytes(floats, typed)
	case []uint16:
		widenShorts(floats, typed)
	case []float32:
		copy(floats, typed)
	default:
		for i, value := range values[:len(floats)] {
			floats[i] = float32(value)
		}
	}
}

func widenBytes(floats []float32, values []uint8) {
	C.widen8((*C.float)(&floats[0]), (*C.uint8_t)(&values[0]), C.long(len(floats)))
}

func widenShorts(floats []float32, values []uint16) {
	C.widen16((*C.float)(&floats[0]), (*C.uint16_t)(&values[0]), C.long(len(floats)))
}
