package device

import (
	"math"
	"unsafe"
)

// FloatWord is how a buffer holds a float.
func FloatWord(v float32) int32 { return int32(math.Float32bits(v)) }

// WordFloat is the inverse of FloatWord.
func WordFloat(word int32) float32 { return math.Float32frombits(uint32(word)) }

// Reinterpret views the memory of one slice of numbers as another. The memory must be aligned for To.
func Reinterpret[To, From any](from []From) []To {
	bytes := uintptr(len(from)) * unsafe.Sizeof(*new(From))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(from))), bytes/unsafe.Sizeof(*new(To)))
}
