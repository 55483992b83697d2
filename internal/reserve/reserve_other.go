//go:build !linux

package reserve

// #include <stdlib.h>
import "C"

import (
	"errors"
	"unsafe"
)

// Take reserves some bytes.
func Take(size int) ([]byte, error) {
	bytes := C.calloc(C.size_t(size), 1)
	if bytes == nil {
		return nil, errors.New("the system refused")
	}
	return unsafe.Slice((*byte)(bytes), size), nil
}

// Release gives back what Take returned.
func Release(bytes []byte) { C.free(unsafe.Pointer(unsafe.SliceData(bytes))) }
