//go:build !linux

package memory

// #include <stdlib.h>
import "C"

import (
	"errors"
	"unsafe"
)

// Reserve takes memory outside Go's heap. It is zero, and costs nothing until it is touched.
func Reserve(size int) ([]byte, error) {
	bytes := C.calloc(C.size_t(size), 1)
	if bytes == nil {
		return nil, errors.New("the system refused")
	}
	return unsafe.Slice((*byte)(bytes), size), nil
}

// Release gives back what Reserve returned.
func Release(bytes []byte) { C.free(unsafe.Pointer(unsafe.SliceData(bytes))) }
