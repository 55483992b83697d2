// Noise and cell patterns for a stack of sections: laid out in x and y, and changing slowly with z.

#include "simd.h"

typedef struct {
	vfloat x, y, z;
} vpoint;

INLINE vuint scramble(vuint h) {
	h = (h ^ h >> 15) * 0x2c1b3c6du;
	return h ^ h >> 13;
}

#define STRIDE_X 0x8da6b343u
#define STRIDE_Y 0xd8163841u
#define STRIDE_Z 0xcb1ab31fu

// Numbers a lattice cell so that its neighbours' keys are one stride away.
INLINE vuint cell_key(vfloat x, vfloat y, uint32_t seed) {
	return (vuint)to_int(x) * STRIDE_X + (vuint)to_int(y) * STRIDE_Y + seed * 0x9e3779b9u;
}

// One of the four numbers from 0 to 1 that a hash holds.
INLINE vfloat draw(vuint hash, int which) { return to_float((vint)(hash >> 8 * which & 255)) * (1.0f / 255); }

typedef struct {
	vfloat a, b;
} vpair;

// Two independent value noises from -1 to 1, with features about one unit across.
ONCE vpair noise(vfloat x, vfloat y, vfloat z, uint32_t seed) {
	const vfloat ix = vfloor(x), iy = vfloor(y), iz = vfloor(z);
	const vfloat tx = ease(x - ix), ty = ease(y - iy), tz = ease(z - iz);
	const vuint key = cell_key(ix, iy, seed) + (vuint)to_int(iz) * STRIDE_Z;
	vfloat a[4], b[4];
#pragma GCC unroll 4
	for (uint32_t i = 0; i < 4; i++) {
		const vuint corner = key + (i & 1) * STRIDE_Y + (i >> 1) * STRIDE_Z;
		const vuint left = scramble(corner), right = scramble(corner + STRIDE_X);
		a[i] = mix(to_float((vint)left), to_float((vint)right), tx);
		b[i] = mix(to_float((vint)(left << 16)), to_float((vint)(right << 16)), tx);
	}
	return (vpair){mix(mix(a[0], a[1], ty), mix(a[2], a[3], ty), tz) * 0x1p-31f,
	               mix(mix(b[0], b[1], ty), mix(b[2], b[3], ty), tz) * 0x1p-31f};
}

// Noise with features of the given size. Its lattice is turned off the axes, where the eye would find it.
INLINE vpair noise_at(vpoint p, float size, float depth, uint32_t seed) {
	const float c = (seed & 1 ? 0.8f : 0.96f) / size, s = (seed & 1 ? 0.6f : -0.28f) / size;
	return noise(c * p.x + s * p.y, c * p.y - s * p.x, p.z * (1 / depth), seed);
}

// The minimum, with its crease rounded over the given width.
INLINE vfloat smooth_min(vfloat a, vfloat b, float width) {
	const vfloat overlap = vmax(width - vabs(a - b), splat(0));
	return vmin(a, b) - overlap * overlap * (0.25f / width);
}

// A point's place in a Voronoi cell.
typedef struct {
	vfloat x, y;               // from the cell's site
	vfloat depth;              // from its rounded border, inwards
	vfloat normal_x, normal_y; // of the nearest border
	vuint hash;
} tile;

// Finds the cell of a mosaic whose sites are about size apart and wander to and fro once in the given depth. Corners are
// rounded over that fraction of the size.
ONCE tile mosaic(vpoint p, float size, float depth, float rounding, uint32_t seed) {
	// Shearing the lattice packs the sites as hexagons, as cells pack.
	const vfloat v = p.y * (1.1547f / size), u = p.x * (1 / size) - 0.5f * v;
	const vfloat iu = vfloor(u + 0.5f), iv = vfloor(v + 0.5f), time = p.z * (1 / depth);
	const vfloat here_x = u - iu + 0.5f * (v - iv), here_y = 0.866f * (v - iv);
	const vfloat sway = wave(time) - 0.5f, swing = wave(time + 0.25f) - 0.5f;
	const vuint key = cell_key(iu, iv, seed);
	vfloat dx[9], dy[9], square[9], nearest = splat(99);
	tile t = {0};
#pragma GCC unroll 9
	for (int i = 0; i < 9; i++) {
		const int du = i % 3 - 1, dv = i / 3 - 1;
		const vuint hash = scramble(key + (uint32_t)du * STRIDE_X + (uint32_t)dv * STRIDE_Y);
		const vfloat a = draw(hash, 0) - 0.5f, b = draw(hash, 1) - 0.5f;
		const vfloat c = draw(hash, 2) - 0.5f, d = draw(hash, 3) - 0.5f;
		dx[i] = here_x - ((float)du + 0.5f * (float)dv) + 0.52f * a + 0.3f * (c * sway + d * swing);
		dy[i] = here_y - 0.866f * (float)dv + 0.52f * b + 0.3f * (d * sway - c * swing);
		square[i] = dx[i] * dx[i] + dy[i] * dy[i];
		const vint nearer = square[i] < nearest;
		nearest = vmin(square[i], nearest);
		t.x = choose(nearer, dx[i], t.x);
		t.y = choose(nearer, dy[i], t.y);
		t.hash = (vuint)choose(nearer, (vfloat)hash, (vfloat)t.hash);
	}
	vfloat closest = splat(9);
	t.depth = closest;
#pragma GCC unroll 9
	for (int i = 0; i < 9; i++) {
		const vfloat nx = t.x - dx[i], ny = t.y - dy[i], apart = nx * nx + ny * ny;
		const vfloat inverse = rough_rsqrt(apart + 1e-12f);
		const vfloat border = choose(apart > 1e-6f, 0.5f * (square[i] - nearest) * inverse, splat(9));
		const vint closer = border < closest;
		closest = vmin(border, closest);
		t.normal_x = choose(closer, nx * inverse, t.normal_x);
		t.normal_y = choose(closer, ny * inverse, t.normal_y);
		t.depth = smooth_min(t.depth, border, rounding);
	}
	t.x *= size, t.y *= size, t.depth *= size;
	t.hash = scramble(t.hash + seed);
	return t;
}

// A point's place beside the one object in its cell of a square lattice.
typedef struct {
	vfloat x, y;    // from the object's centre
	vfloat section; // radius of a unit ball's cut: 0 at its top and bottom, 1 at its equator
	vuint hash;
} speck;

// Scatters objects of up to the given radius, one in each cell of the given size and depth, and wholly inside it.
ONCE speck scatter(vpoint p, float size, float depth, float radius, uint32_t seed) {
	const float c = seed & 1 ? 0.6f : 0.96f, s = seed & 1 ? 0.8f : 0.28f;
	const vfloat v = (c * p.y - s * p.x) * (1 / size), iv = vfloor(v);
	const vfloat u = (c * p.x + s * p.y) * (1 / size) + 0.382f * iv, iu = vfloor(u);
	const vuint column = scramble(cell_key(iu, iv, seed));
	const vfloat w = p.z * (1 / depth) + draw(column, 3), iw = vfloor(w), height = 2.0f * (w - iw) - 1.0f;
	const vuint hash = scramble(column + (vuint)to_int(iw) * STRIDE_Z);
	const vfloat du = (u - iu - 0.5f) * size + (draw(hash, 0) - 0.5f) * (size - 2 * radius);
	const vfloat dv = (v - iv - 0.5f) * size + (draw(hash, 1) - 0.5f) * (size - 2 * radius);
	return (speck){c * du - s * dv, s * du + c * dv, vsqrt(1.0f - height * height), scramble(hash + seed)};
}

// The direction of (x, y) in turns, from 0 to 1, to about a thousandth.
INLINE vfloat bearing(vfloat x, vfloat y) {
	const vfloat t = (vabs(y) - vabs(x)) / (vabs(x) + vabs(y) + 1e-9f);
	vfloat turns = 0.125f + t * (0.15625f - 0.03125f * t * t);
	turns = choose(x < 0.0f, 0.5f - turns, turns);
	return choose(y < 0.0f, 1.0f - turns, turns);
}
