// Package portable is the kernels compiled for what every processor of its architecture has: NEON on arm64.
package portable

// #cgo CXXFLAGS: -std=c++17 -O2 -g0 -I${SRCDIR}/../simd -I${SRCDIR}/../../../../kernels
// int runPortable(void *launch, int shares);
import "C"

import (
	"runtime"
	"unsafe"

	"voxview/internal/device/cpu/simd"
)

// Name is that of the instruction set.
func Name() string {
	if runtime.GOARCH == "arm64" {
		return "NEON"
	}
	return "portable SIMD"
}

// Run runs kernels.
var Run simd.Runner = func(launch unsafe.Pointer, shares int) bool { return C.runPortable(launch, C.int(shares)) != 0 }
