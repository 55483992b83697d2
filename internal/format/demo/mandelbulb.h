// The power-8 Mandelbulb of White and Nylander, as a density.
//
// A distance estimate is not a strict bound, so culling by it could make a voxel depend on the box it was asked in.
// Culling is therefore part of the definition: a voxel is 0 if any cell around it, in a fixed hierarchy of cells aligned
// to the level, has its centre far from the surface.

#include "kernels.h"
#include "simd.h"

// Orbits run several vectors at a time, since each step waits on the one before.
#define ORBIT_VECTORS 4
#define BATCH (ORBIT_VECTORS * LANES)

#define ESCAPE_RADIUS_SQUARED 9.0f
#define FINEST_DETAIL 16.0f // per voxel; an orbit that has got so far is at the surface or under it
#define RAMP_VOXELS 1.25f // of estimated distance, which is about 0.6 of the true one
#define CULL_MARGIN 1.1f  // in cell edges: half a diagonal, and room for the estimate's error

// Cells have edges of 4, 32, 256, 2048 and 16384 voxels.
#define LEAF_SHIFT 2
#define TIER_SHIFT 3
#define TOP_SHIFT 14

// Limits on the quick test for background, which computes no voxels: its depth, and its number of batches of cells.
#define PROBE_SHIFT 5
#define PROBE_BATCHES 48

typedef float vfloat4 __attribute__((vector_size(16)));
typedef int32_t vint4 __attribute__((vector_size(16)));

// Points in voxels from the level's corner. The spare entries let a row of four be appended at any count.
typedef struct {
	float x[BATCH + 4], y[BATCH + 4], z[BATCH + 4];
} points;

typedef struct {
	vfloat x, y, z;
	vfloat slope;    // how much faster the orbit moves than its starting point
	vfloat exposure; // running mean of the orbit's radius: small in crevices, large on tips
	vfloat nearest;  // its minimum radius
	vfloat petal;    // a wave in both angles, taken there
} orbit;

typedef struct {
	const demo_grid *grid;
	const demo_box *box;
	uint8_t *dst;
	int iterations, probes, occupied;
	int count; // of queued voxels
	points queue;
	uint32_t offsets[BATCH + 4];
} bulb_job;

INLINE void eighth_power(vfloat *re, vfloat *im) {
#pragma GCC unroll 3
	for (int i = 0; i < 3; i++) {
		vfloat product = *re * *im;
		*re = *re * *re - *im * *im;
		*im = product + product;
	}
}

// Takes the lanes that are still undecided one step on, and returns which those were. Both spherical angles are multiplied
// by 8 as powers of complex numbers, with no trigonometry.
//
// The usual estimate ignores that a step near the axis stretches space around it up to eightfold. A cautious step counts
// that, which culling needs, but which would put bands on the surface.
INLINE vint orbit_step(orbit *o, vfloat cx, vfloat cy, vfloat cz, float voxel, int cautious) {
	vfloat rho2 = o->x * o->x + o->y * o->y + 1e-12f, r2 = rho2 + o->z * o->z;
	vint live = (r2 < ESCAPE_RADIUS_SQUARED) & (o->slope < FINEST_DETAIL / voxel);
	vfloat inverse_rho = rsqrt(rho2), inverse_r = rough_rsqrt(r2), r = r2 * inverse_r;
	vfloat cos_phi = o->x * inverse_rho, sin_phi = o->y * inverse_rho, height = o->z, radius = rho2 * inverse_rho;
	eighth_power(&cos_phi, &sin_phi);
	eighth_power(&height, &radius);

	// A step draws detail about 1 / slope across. It counts for less as that nears a voxel, which anti-aliases.
	vfloat weight = choose(live, vmax(0.5f - o->slope * (2.5f * voxel), splat(0)), splat(0));
	o->exposure = mix(o->exposure, vmin(r, splat(1.15f)), weight);
	const vfloat latitude = o->z * inverse_r, band = 1.0f - 2.0f * latitude * latitude;
	const vfloat petal = cos_phi * rho2 * inverse_r * (2.0f * band * band - 1.0f);
	o->petal = mix(o->petal, petal, saturate((o->nearest - r) * 6.0f));
	o->nearest = vmin(o->nearest, r);

	vfloat stretch = r2 * r2 * r2 * r;
	if (cautious) stretch = vmax(stretch, vabs(radius) * inverse_rho);
	o->slope = choose(live, 8.0f * stretch * o->slope + 1.0f, o->slope);
	o->x = choose(live, radius * cos_phi + cx, o->x);
	o->y = choose(live, radius * sin_phi + cy, o->y);
	o->z = choose(live, height + cz, o->z);
	return live;
}

INLINE vfloat bulb_position(const demo_grid *grid, int axis, const float *voxels) {
	vfloat v;
	memcpy(&v, voxels, sizeof v);
	return grid->corner[axis] + v * grid->voxel[axis];
}

INLINE void run_orbits(const bulb_job *job, const points *at, orbit *orbits, int cautious) {
	const float voxel = job->grid->voxel[0];
	vfloat cx[ORBIT_VECTORS], cy[ORBIT_VECTORS], cz[ORBIT_VECTORS];
	for (int v = 0; v < ORBIT_VECTORS; v++) {
		cx[v] = bulb_position(job->grid, 0, at->x + v * LANES);
		cy[v] = bulb_position(job->grid, 1, at->y + v * LANES);
		cz[v] = bulb_position(job->grid, 2, at->z + v * LANES);
		vfloat r = vsqrt(cx[v] * cx[v] + cy[v] * cy[v] + cz[v] * cz[v]);
		orbits[v] = (orbit){cx[v], cy[v], cz[v], splat(1), r, splat(9), splat(0)};
	}
	for (int i = 0; i < job->iterations; i++) {
		vint live = {0};
#pragma GCC unroll 4
		for (int v = 0; v < ORBIT_VECTORS; v++) live |= orbit_step(&orbits[v], cx[v], cy[v], cz[v], voxel, cautious);
		if (!any(live)) break;
	}
}

INLINE vfloat orbit_radius(const orbit *o) { return vsqrt(o->x * o->x + o->y * o->y + o->z * o->z + 1e-12f); }

// The estimated distance from the surface, in voxels. Orbits inside the set reach a radius of 1.15.
INLINE vfloat orbit_distance(const orbit *o, float voxel) {
	const vfloat r = orbit_radius(o);
	return 0.5f * smoothstep(1.15f, 1.5f, r) * vlog(r) * r / (o->slope * voxel);
}

ONCE void bulb_distances(const bulb_job *job, const points *at, float *distances) {
	orbit orbits[ORBIT_VECTORS];
	run_orbits(job, at, orbits, 1);
	for (int v = 0; v < ORBIT_VECTORS; v++) {
		const vfloat distance = orbit_distance(&orbits[v], job->grid->voxel[0]);
		memcpy(distances + v * LANES, &distance, sizeof distance);
	}
}

ONCE void bulb_densities(const bulb_job *job, const points *at, int32_t *densities) {
	const float voxel = job->grid->voxel[0];
	orbit orbits[ORBIT_VECTORS];
	run_orbits(job, at, orbits, 0);
	for (int v = 0; v < ORBIT_VECTORS; v++) {
		const orbit *o = &orbits[v];
		const vfloat cover = smoothstep(RAMP_VOXELS, 0, orbit_distance(o, voxel));
		const vfloat surface = smoothstep(0.68f, 1.14f, o->exposure);

		// Orbits that stay calm start well inside. There, a rosette around each bud's centre gives slices something
		// to show.
		const vfloat blur = o->slope * voxel;
		const vfloat calm = smoothstep(0.3f, 0.03f, blur) * smoothstep(1.4f, 1.15f, orbit_radius(o));
		const vfloat rings = (wave(o->nearest * 15.0f + 1.3f * o->petal) - 0.5f) * smoothstep(0.03f, 0.008f, blur);
		const vfloat core = 0.8f - 0.72f * o->nearest + 0.22f * o->petal + 0.42f * rings;

		const vint density = to_int(cover * (110.0f + 145.0f * saturate(mix(surface, core, calm))) + 0.5f);
		memcpy(densities + v * LANES, &density, sizeof density);
	}
}

// Repeats the first point up to a full batch, so that the spare lanes take no longer than the real ones.
INLINE void pad_batch(points *at, int count) {
	for (int i = count; i < BATCH; i++) at->x[i] = at->x[0], at->y[i] = at->y[0], at->z[i] = at->z[0];
}

// Computes and stores up to a batch of queued voxels.
static TARGET void bulb_flush(bulb_job *job) {
	int32_t densities[BATCH], seen = 0;
	const int count = job->count < BATCH ? job->count : BATCH;
	pad_batch(&job->queue, count);
	bulb_densities(job, &job->queue, densities);
	for (int i = 0; i < BATCH; i++) seen |= densities[i];
	if (seen) {
		uint8_t *dst = job->dst;
		if (!job->occupied) memset(dst, 0, box_voxels(job->box));
		job->occupied = 1;
		for (int i = 0; i < count; i++) dst[job->offsets[i]] = (uint8_t)densities[i];
	}
	job->count -= count;
	memcpy(job->queue.x, job->queue.x + BATCH, sizeof(vfloat4));
	memcpy(job->queue.y, job->queue.y + BATCH, sizeof(vfloat4));
	memcpy(job->queue.z, job->queue.z + BATCH, sizeof(vfloat4));
	memcpy(job->offsets, job->offsets + BATCH, sizeof(vint4));
}

// Queues the voxels of a part of a leaf cell.
INLINE void bulb_enqueue(bulb_job *job, const demo_box *part) {
	const demo_box *box = job->box;
	const int width = box->max[0] - box->min[0], height = box->max[1] - box->min[1];
	const int run = part->max[0] - part->min[0];
	const vfloat4 xs = (float)part->min[0] + (vfloat4){0.5f, 1.5f, 2.5f, 3.5f};
	const vint4 columns = part->min[0] - box->min[0] + (vint4){0, 1, 2, 3};
	int count = job->count;
	for (int z = part->min[2]; z < part->max[2]; z++) {
		for (int y = part->min[1]; y < part->max[1]; y++) {
			const vfloat4 ys = (float)y + 0.5f - (vfloat4){0}, zs = (float)z + 0.5f - (vfloat4){0};
			const vint4 offsets = columns + ((z - box->min[2]) * height + y - box->min[1]) * width;
			memcpy(job->queue.x + count, &xs, sizeof xs);
			memcpy(job->queue.y + count, &ys, sizeof ys);
			memcpy(job->queue.z + count, &zs, sizeof zs);
			memcpy(job->offsets + count, &offsets, sizeof offsets);
			if ((count += run) >= BATCH) {
				job->count = count;
				bulb_flush(job);
				count = job->count;
			}
		}
	}
	job->count = count;
}

static TARGET void bulb_descend(bulb_job *job, const demo_box *part, int shift);

// Descends into the cells of a batch that lie near or under the surface.
static TARGET void bulb_visit(bulb_job *job, const demo_box *part, int shift, points *centres, int count) {
	float distances[BATCH];
	const int edge = 1 << shift;
	if (!job->dst && (job->occupied |= ++job->probes > PROBE_BATCHES)) return;
	pad_batch(centres, count);
	bulb_distances(job, centres, distances);
	for (int i = 0; i < count; i++) {
		if (distances[i] > RAMP_VOXELS + CULL_MARGIN * (float)edge) continue;
		const float centre[3] = {centres->x[i], centres->y[i], centres->z[i]};
		demo_box inner;
		for (int axis = 0; axis < 3; axis++) {
			const int low = (int)centre[axis] - edge / 2;
			inner.min[axis] = low > part->min[axis] ? low : part->min[axis];
			inner.max[axis] = low + edge < part->max[axis] ? low + edge : part->max[axis];
		}
		if (!job->dst && (job->occupied |= shift == PROBE_SHIFT)) return;
		if (shift == LEAF_SHIFT) {
			bulb_enqueue(job, &inner);
		} else {
			bulb_descend(job, &inner, shift - TIER_SHIFT);
		}
	}
}

// Visits the cells with an edge of 1 << shift that a part of the box touches.
static TARGET void bulb_descend(bulb_job *job, const demo_box *part, int shift) {
	const int edge = 1 << shift, half = edge / 2;
	points centres;
	int count = 0;
	for (int z = part->min[2] & -edge; z < part->max[2]; z += edge) {
		for (int y = part->min[1] & -edge; y < part->max[1]; y += edge) {
			for (int x = part->min[0] & -edge; x < part->max[0]; x += edge) {
				centres.x[count] = (float)(x + half);
				centres.y[count] = (float)(y + half);
				centres.z[count] = (float)(z + half);
				if (++count == BATCH) {
					bulb_visit(job, part, shift, &centres, count);
					count = 0;
				}
			}
		}
	}
	if (count) bulb_visit(job, part, shift, &centres, count);
}

static TARGET int mandelbulb(const demo_grid *grid, const demo_box *box, uint8_t *dst) {
	bulb_job job = {.grid = grid, .box = box, .dst = dst, .iterations = 2};
	// Enough steps for the finest detail that the level can hold: each one magnifies about threefold.
	for (float detail = 1; detail > grid->voxel[0]; detail *= 0.36f) job.iterations++;
	// Cells larger than the whole level would cull nothing.
	int shift = TOP_SHIFT;
	while (shift > PROBE_SHIFT && (float)(1 << shift) * grid->voxel[0] > 1) shift -= TIER_SHIFT;
	bulb_descend(&job, box, shift);
	if (job.count) bulb_flush(&job);
	return job.occupied;
}
