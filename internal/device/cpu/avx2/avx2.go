//go:build amd64

// Package avx2 is the kernels compiled for AVX2.
package avx2

// #cgo CXXFLAGS: -std=c++17 -O2 -g0 -march=haswell -mtune=generic -I${SRCDIR}/../simd -I${SRCDIR}/../../../../kernels
// int runAvx2(void *launch, int shares);
import "C"

import (
	"unsafe"

	"voxview/internal/device/cpu/simd"
)

// Run runs kernels.
var Run simd.Runner = func(launch unsafe.Pointer, shares int) bool { return C.runAvx2(launch, C.int(shares)) != 0 }
