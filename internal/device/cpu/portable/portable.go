// Package portable is the kernels compiled for any processor, four lanes wide.
package portable

// #cgo CXXFLAGS: -std=c++17 -O3 -g0 -I${SRCDIR}/../simd -I${SRCDIR}/../../../../kernels
// int runPortable(void *launch, int shares);
import "C"

import (
	"unsafe"

	"voxview/internal/device/cpu/simd"
)

// Run runs kernels.
var Run simd.Runner = func(launch unsafe.Pointer, shares int) bool { return C.runPortable(launch, C.int(shares)) != 0 }
