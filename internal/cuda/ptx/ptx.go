// Package ptx holds the kernels as NVIDIA's driver takes them, and the CUDA prelude under which scripts/ptx compiles them.
package ptx

import (
	_ "embed"
	"fmt"
	"regexp"
	"strconv"

	"voxview/kernels"
)

// Module is the text of the compiled kernels.
//
//go:embed kernels.ptx
var Module string

// Capability is the oldest compute capability that runs the module, as 10 × major + minor.
func Capability() int {
	number, _ := strconv.Atoi(regexp.MustCompile(`(?m)^\.target sm_(\d+)`).FindStringSubmatch(Module)[1])
	return number
}

// Entries names a kernel's entry points.
func Entries(kernel kernels.Kernel) []string {
	if kernel.Entry().Width != kernels.Picture {
		return []string{kernel.String()}
	}
	var names []string
	for mode := range 3 {
		names = append(names, fmt.Sprintf("%v_%d_one", kernel, mode), fmt.Sprintf("%v_%d_many", kernel, mode))
	}
	return names
}

// EntryFor is the place among a kernel's Entries of the one that serves some traits.
func EntryFor(kernel kernels.Kernel, traits *kernels.Traits) int {
	switch {
	case kernel.Entry().Width != kernels.Picture:
		return 0
	case traits.Channels == 1:
		return 2 * int(traits.Mode)
	default:
		return 2*int(traits.Mode) + 1
	}
}
