//go:build amd64

// Package avx512 is the kernels compiled for AVX-512.
package avx512

// #cgo CXXFLAGS: -std=c++17 -O2 -g0 -march=skylake-avx512 -mtune=generic -I${SRCDIR}/../simd -I${SRCDIR}/../../../../kernels
// int runAvx512(void *launch, int shares);
import "C"

import (
	"unsafe"

	"voxview/internal/device/cpu/simd"
)

// Run runs kernels.
var Run simd.Runner = func(launch unsafe.Pointer, shares int) bool { return C.runAvx512(launch, C.int(shares)) != 0 }
