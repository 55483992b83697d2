// The interface between Go and the SIMD kernels, which are compiled once for each instruction set.
#ifndef DEMO_KERNELS_H
#define DEMO_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "../../device/cpu/simd/unaligned.h"

#ifdef __x86_64__
#define DEMO_WIDE_KERNELS 1
#else
#define DEMO_WIDE_KERNELS 0
#endif

// The voxels from min up to, but excluding, max.
typedef struct {
	int32_t min[3], max[3];
} demo_box;

static inline size_t box_voxels(const demo_box *box) {
	size_t count = 1;
	for (int axis = 0; axis < 3; axis++) count *= (size_t)(box->max[axis] - box->min[axis]);
	return count;
}

// A level's place in space: voxel i of an axis has its centre at corner + (i + 0.5) * voxel.
typedef struct {
	float corner[3], voxel[3];
} demo_grid;

// Fills dst in the order c, z, y, x and returns 1, or returns 0 and leaves dst alone if the box holds only background.
// With a null dst it only answers, quickly, and may then return 1 when in doubt.
typedef int demo_kernel(const demo_grid *grid, const demo_box *box, uint8_t *dst);

enum { DEMO_MANDELBULB, DEMO_TISSUE, DEMO_VOLUMES };

// The value of all three channels of the tissue's bare glass.
#define DEMO_GLASS 244

extern demo_kernel *const demo_portable[DEMO_VOLUMES];
#if DEMO_WIDE_KERNELS
extern demo_kernel *const demo_avx2[DEMO_VOLUMES];
extern demo_kernel *const demo_avx512[DEMO_VOLUMES];
#endif

#endif
