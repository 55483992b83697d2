//go:build !linux

package cpu

// #include <stdlib.h>
import "C"

import (
	"errors"
	"unsafe"
)

func reserve(size int) ([]byte, error) {
	bytes := C.calloc(C.size_t(size), 1)
	if bytes == nil {
		return nil, errors.New("the system refused")
	}
	return unsafe.Slice((*byte)(bytes), size), nil
}

func release(bytes []byte) { C.free(unsafe.Pointer(unsafe.SliceData(bytes))) }
