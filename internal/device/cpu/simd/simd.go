// Package simd is the C++ prelude under which the kernels run as SIMD packets. The packages avx512, avx2 and portable
// each compile it for one instruction set.
package simd

import (
	"embed"
	"unsafe"

	// An edit to a kernel must rebuild the packages that compile it.
	_ "voxview/kernels"
)

// Sources is embedded so that an edit to the prelude rebuilds the packages that include it.
//
//go:embed *.h
var Sources embed.FS

// Runner runs groups of a launch, which is a struct Launch of launch.h in C memory, until none is left or it has taken
// the given number of shares. It reports whether any are left. Several threads may work on one launch.
type Runner func(launch unsafe.Pointer, shares int) (more bool)
