package demo

/*
#cgo CFLAGS: -O2 -Wall -Wextra -Wno-unused-parameter
#cgo noescape run
#cgo nocallback run
#include "kernels.h"

static int run(int set, int volume, const demo_grid *grid, const demo_box *box, uint8_t *dst) {
#if DEMO_WIDE_KERNELS
	if (set == 2) return demo_avx512[volume](grid, box, dst);
	if (set == 1) return demo_avx2[volume](grid, box, dst);
#endif
	return demo_portable[volume](grid, box, dst);
}
*/
import "C"

import (
	"unsafe"

	"golang.org/x/sys/cpu"

	"voxview/internal/volume"
)

// instructionSet picks one build of the kernels. Each processor that runs a set also runs those before it.
type instructionSet int

const (
	portable instructionSet = iota
	avx2
	avx512
)

func bestInstructionSet() instructionSet {
	switch {
	case C.DEMO_WIDE_KERNELS == 0 || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL:
		return avx512
	default:
		return avx2
	}
}

// kernel is the C function that computes one demo.
type kernel struct {
	number     int
	background byte
}

var (
	mandelbulbKernel = kernel{number: C.DEMO_MANDELBULB, background: 0}
	tissueKernel     = kernel{number: C.DEMO_TISSUE, background: C.DEMO_GLASS}
)

// grid places a level in a kernel's space.
type grid struct{ corner, voxel [3]float64 }

// run computes a box into dst. It returns false, and leaves dst alone, if the box holds only background. With a nil dst
// it is a quick, conservative test for that: false is certain, and true is not.
func (k kernel) run(set instructionSet, g grid, box volume.Box, dst []byte) bool {
	var cGrid C.demo_grid
	var cBox C.demo_box
	for axis := range 3 {
		cGrid.corner[axis] = C.float(g.corner[axis])
		cGrid.voxel[axis] = C.float(g.voxel[axis])
		cBox.min[axis] = C.int32_t(box.Min[axis])
		cBox.max[axis] = C.int32_t(box.Max[axis])
	}
	return C.run(C.int(set), C.int(k.number), &cGrid, &cBox, (*C.uint8_t)(unsafe.SliceData(dst))) != 0
}
