// Serial sections of an imaginary gland, stained with haematoxylin and eosin. Lengths are in micrometres, from the
// centre of the first section.
//
// Structures are painted over each other. Edges are as wide as a voxel, and a pattern too fine for the level fades to its
// mean colour. A structure is skipped only where it would change nothing, so a voxel does not depend on its neighbours.

#include "kernels.h"
#include "pattern.h"

typedef struct {
	vfloat r, g, b;
} colour;

#define RGB(r, g, b) ((colour){splat(r), splat(g), splat(b)})
#define GLASS RGB(DEMO_GLASS, DEMO_GLASS, DEMO_GLASS)

// The organ and the fat around it stay inside this ellipse.
#define ORGAN_X 7900.0f
#define ORGAN_Y 6150.0f

// What the structures share about the points being painted.
typedef struct {
	vpoint p;
	float blur;   // width of an edge
	vpair ripple; // noise at the scale of a gland
	vpair fine;   // at the scale of a cell
	vpair grain;  // at the scale of chromatin
} sample;

INLINE colour blend(colour under, colour over, vfloat cover) {
	return (colour){mix(under.r, over.r, cover), mix(under.g, over.g, cover), mix(under.b, over.b, cover)};
}

// Scales how much light a stain takes out.
INLINE colour stain(colour c, vfloat strength) { return blend(GLASS, c, strength); }

// How much of a voxel lies inside a shape, given its centre's depth in it.
INLINE vfloat inside(const sample *s, vfloat depth) { return saturate(depth * (1 / s->blur) + 0.5f); }

// How much of a voxel a line covers, given its centre's distance from the line's middle.
INLINE vfloat line(const sample *s, vfloat distance, float width) {
	return inside(s, distance + 0.5f * width) - inside(s, distance - 0.5f * width);
}

// How much of a pattern with this period the level can show, from 0 to 1.
INLINE float resolved(const sample *s, float period) {
	const float t = period / s->blur - 1.2f;
	return t < 0 ? 0 : t > 1 ? 1 : t;
}

INLINE vpair resolved_noise(const sample *s, float size, float depth, uint32_t seed) {
	const float strength = resolved(s, 2 * size);
	if (strength == 0) return (vpair){splat(0), splat(0)};
	const vpair n = noise_at(s->p, size, depth, seed);
	return (vpair){n.a * strength, n.b * strength};
}

INLINE vpoint displace(vpoint p, vpair by, float distance) {
	return (vpoint){p.x + by.a * distance, p.y + by.b * distance, p.z};
}

// A nucleus has a dark rim and speckled chromatin; an open one is paler within.
INLINE colour nucleus(const sample *s, vfloat depth, vfloat openness) {
	const vfloat pale = openness * smoothstep(0.2f, 1.1f, depth) + 0.5f * s->grain.a;
	return blend(RGB(66, 32, 118), RGB(158, 112, 188), saturate(pale + 0.1f));
}

#define MEAN_NUCLEUS RGB(92, 55, 138)

// Round cells, such as lymphocytes, in the given fraction of the lattice's cells.
ONCE colour round_cells(const sample *s, colour under, vfloat share, vfloat openness) {
	const float shown = resolved(s, 7);
	const colour mean = blend(under, blend(RGB(76, 41, 126), RGB(140, 96, 174), openness), share * (0.5f + 0.3f * s->fine.a + 0.08f * s->ripple.a));
	if (shown == 0) return mean;
	const tile cell = mosaic(displace(s->p, s->fine, 1.0f), 6.6f, 36, 0.3f, 21);
	const vfloat radius = 2.1f + 0.9f * wave(s->p.z * (1.0f / 14) + draw(cell.hash, 1));
	const vfloat depth = smooth_min(radius - length(cell.x, cell.y), cell.depth + 0.15f, 0.6f);
	const vfloat present = saturate((share * 1.05f - draw(cell.hash, 0)) * 20.0f);
	const colour dye = nucleus(s, depth, openness * (0.4f + draw(cell.hash, 2)));
	return blend(mean, blend(under, dye, inside(s, depth) * present), splat(shown));
}

// Connective tissue: wavy collagen and spindle-shaped fibroblasts, both lying along the contours of across.
ONCE colour stroma(const sample *s, vfloat across, vfloat normal_x, vfloat normal_y, vfloat density) {
	vfloat collagen = density + 0.10f * s->ripple.a;
	across += 9.0f * s->ripple.b;
	if (resolved(s, 50) > 0) {
		const vfloat u = s->p.x * (1.0f / 170) + s->p.z * 0.01f, v = s->p.y * (1.0f / 170);
		collagen += 0.22f * resolved(s, 50) * noise(u, v, across * (1.0f / 22), 31).a;
	}
	if (resolved(s, 8) > 0) {
		across += 2.6f * s->fine.a + 0.15f * s->grain.a;
		const vfloat u = s->p.x * (1.0f / 38) + s->p.z * 0.04f, v = s->p.y * (1.0f / 38);
		const vpair bundle = noise(u, v, across * (1 / 3.4f), 32);
		collagen += resolved(s, 8) * (0.22f * bundle.a + 0.05f - 0.62f * smoothstep(0.25f, 0.8f, bundle.b));
		if (resolved(s, 2) > 0) {
			collagen += resolved(s, 2) * (0.16f * noise(v * 3.0f, u * 3.0f, across * 1.1f, 33).a + 0.09f * s->grain.b);
		}
	}
	const colour fibres = stain(RGB(226, 136, 180), vmax(collagen, splat(0.03f)));
	const float shown = resolved(s, 6);
	const colour mean = blend(fibres, MEAN_NUCLEUS, splat(0.035f));
	if (shown == 0) return mean;
	const speck cell = scatter(displace(s->p, s->fine, 1.6f), 23, 14, 8.5f, 34);
	const vfloat tilt = 0.6f * (draw(cell.hash, 1) - 0.5f), slim = 0.2f + 0.25f * draw(cell.hash, 2);
	const vfloat nx = normal_x + tilt * normal_y, ny = normal_y - tilt * normal_x;
	const vfloat depth = 1.8f * cell.section - length(cell.x * nx + cell.y * ny, (cell.x * ny - cell.y * nx) * (slim + 0.03f));
	const vfloat cover = choose(draw(cell.hash, 0) < 0.8f, inside(s, depth), splat(0));
	return blend(mean, blend(fibres, nucleus(s, depth, splat(0.35f)), cover), splat(shown));
}

// Fat cells: empty, since the fat dissolves in processing, with thin walls and a flattened nucleus here and there.
ONCE colour fat(const sample *s, colour under, vfloat depth) {
	const float shown = resolved(s, 64);
	const colour mean = blend(under, RGB(241, 231, 238), inside(s, depth));
	if (shown == 0) return mean;
	const tile cell = mosaic(displace(displace(s->p, s->ripple, 13), s->fine, 0.7f), 72, 260, 0.16f, 41);
	const vfloat within = smooth_min(cell.depth, depth, 18) - 0.7f;
	// A wall lies between two cells, so a wide voxel sees the cell beyond it too.
	const vfloat beyond = inside(s, -vmax(cell.depth, splat(0)) - 1.3f) * inside(s, depth - s->blur);
	colour c = blend(under, RGB(214, 128, 176), 0.6f * inside(s, within + 1.2f));
	c = blend(c, RGB(245, 243, 245), inside(s, within) + beyond);
	if (resolved(s, 6) > 0) {
		const vfloat turn = bearing(cell.x, cell.y) - draw(cell.hash, 0);
		const vfloat body = 1.7f - length(within + 0.2f, (turn - vfloor(turn + 0.5f)) * 75.0f);
		const vfloat cut = smoothstep(0.5f, 0.7f, wave(s->p.z * (1.0f / 40) + draw(cell.hash, 1)));
		c = blend(c, nucleus(s, body, splat(0.1f)), inside(s, body) * cut * resolved(s, 6));
	}
	return blend(mean, c, splat(shown));
}

// One layer of tall cells around a gland's lumen, with their nuclei at the base and mucus in some.
ONCE colour epithelium(const sample *s, const tile *gland, vfloat depth, vfloat height, vfloat mucous) {
	const vfloat rise = depth / height;
	colour c = blend(RGB(172, 104, 174), RGB(222, 138, 186), saturate(rise * 1.25f - 0.1f));
	c = stain(c, 0.92f + 0.16f * draw(gland->hash, 2) + 0.08f * s->fine.b + 0.15f * s->grain.b);
	const colour mucus = RGB(226, 212, 234);
	colour mean = blend(c, mucus, 0.75f * mucous * inside(s, depth - 11.5f));
	mean = blend(mean, MEAN_NUCLEUS, 0.62f * line(s, depth - 6.0f, 7));
	const float shown = resolved(s, 7);
	if (shown == 0) return mean;

	const vfloat cells = 30.0f + vfloor(6.0f * draw(gland->hash, 3));
	const vfloat turn = bearing(gland->x + 1.1f * s->fine.a, gland->y + 1.1f * s->fine.b) * cells, index = vfloor(turn);
	const vfloat pitch = 6.2832f * length(gland->x, gland->y) / cells, side = (turn - index - 0.5f) * pitch;
	const vuint hash = scramble(gland->hash + (vuint)to_int(index) * STRIDE_X);
	const vfloat phase = wave(s->p.z * (1.0f / 22) + draw(hash, 3));
	c = stain(c, 0.9f + 0.2f * draw(hash, 1));

	const vfloat room = 0.5f * pitch - vabs(side);
	const vfloat goblet = smooth_min(room - 0.25f, smooth_min(depth - 10.0f - 2.0f * phase, height + 1.0f - depth, 3), 3.5f);
	const vfloat secreting = saturate((mucous - draw(hash, 2)) * 20.0f);
	c = blend(c, stain(mucus, 1.0f + 0.5f * s->grain.a), inside(s, goblet) * secreting);
	c = blend(c, RGB(160, 84, 156), (0.4f + 0.3f * s->fine.a) * line(s, room, 0.5f));
	c = blend(c, RGB(204, 100, 164), 0.55f * line(s, height - 0.8f - depth, 1.2f));

	const vfloat radius = vmin(1.9f + 0.9f * phase, 0.46f * pitch);
	const vfloat body = radius - length(side, (depth - 4.6f - 3.0f * draw(hash, 0)) * (0.6f + 0.15f * phase)) + 0.12f * s->grain.b;
	c = blend(c, nucleus(s, body, 0.25f + 0.6f * draw(hash, 1)), inside(s, body));
	return blend(mean, c, splat(shown));
}

// The glands that fill a lobule, squeezed by its border.
ONCE colour glands(const sample *s, colour under, vfloat depth, vfloat mucous, vfloat dilated) {
	const float shown = resolved(s, 70);
	const colour solid = blend(RGB(186, 122, 180), RGB(198, 156, 200), mucous);
	const colour mean = blend(under, stain(solid, 1.0f - 0.25f * dilated + 0.1f * s->ripple.a), inside(s, depth - 4.0f));
	if (shown == 0) return mean;
	const tile gland = mosaic(displace(s->p, s->ripple, 13), 92, 300, 0.3f, 51);
	const vfloat gap = 0.6f + 3.5f * wave(s->p.z * (1.0f / 190) + draw(gland.hash, 0));
	const vfloat within = smooth_min(smooth_min(gland.depth, 62.0f - length(gland.x, gland.y), 16), depth, 26) - gap + 0.5f * s->fine.a;
	const vfloat height = 16.5f + 5.0f * mucous - 5.0f * dilated + 4.0f * draw(gland.hash, 1) + 1.6f * s->fine.b;
	colour c = under;
	const vfloat cover = inside(s, within);
	if (any(cover > 0.0f)) {
		const colour secretion = stain(RGB(234, 176, 204), inside(s, within - height - 2.5f - 2.0f * s->fine.a) * dilated + 0.06f);
		c = blend(c, blend(epithelium(s, &gland, within, height, mucous), secretion, inside(s, within - height)), cover);
	}
	c = blend(c, RGB(200, 104, 164), 0.6f * line(s, within, 0.8f));
	return blend(mean, c, splat(shown));
}

// Red cells, pale at the centre, packed in plasma.
ONCE colour blood(const sample *s, vfloat share) {
	const colour plasma = RGB(243, 226, 232), red = RGB(216, 62, 96);
	const colour mean = blend(plasma, red, 0.72f * share);
	const float shown = resolved(s, 7);
	if (shown == 0) return mean;
	const tile cell = mosaic(displace(s->p, s->fine, 2.0f), 6.4f, 17, 0.35f, 61);
	const vfloat radius = length(cell.x, cell.y), depth = smooth_min(3.4f - radius, cell.depth + 0.1f, 0.8f);
	const vfloat strength = 0.85f + 0.2f * draw(cell.hash, 1) - 0.35f * smoothstep(1.9f, 0.3f, radius) * draw(cell.hash, 2);
	const vfloat present = saturate((share * 1.05f - draw(cell.hash, 0)) * 20.0f);
	return blend(mean, blend(plasma, stain(red, strength), inside(s, depth) * present), splat(shown));
}

// A vessel cut across, and a point's place in it.
typedef struct {
	vfloat depth, radius, normal_x, normal_y;
	vuint hash;
} vessel;

// Vessels of up to the given radius run through all sections, leaning a little, in the given fraction of a lattice's cells.
ONCE vessel find_vessel(vpoint p, float spacing, float largest, float share, uint32_t seed) {
	const vpoint flat = {p.x, p.y, splat(0)};
	const speck place = scatter(flat, spacing, 1, 2.9f * largest, seed);
	const vfloat lean = largest * (wave(p.z * (0.1f / largest) + draw(place.hash, 3)) - 0.5f);
	const vfloat ax = draw(place.hash, 2) - 0.5f, ay = draw(place.hash, 3) - 0.5f;
	const vfloat x = place.x + lean * ay, y = place.y - lean * ax, squash = 1.3f * (x * ax + y * ay);
	const vfloat distance = length(x + squash * ax, y + squash * ay) + 1e-3f, size = draw(place.hash, 1);
	const vfloat radius = largest * (0.35f + 0.65f * size * size), inverse = rough_rsqrt(x * x + y * y + 1e-6f);
	const vfloat depth = choose(draw(place.hash, 0) < share, radius - distance, splat(-1e4f));
	return (vessel){depth, radius, x * inverse, y * inverse, place.hash};
}

ONCE colour paint_vessel(const sample *s, colour under, const vessel *v) {
	const vfloat wall = v->radius * (0.14f + 0.3f * draw(v->hash, 2)) + 1.0f;
	const vfloat lumen = v->depth - wall * (1.0f + 0.2f * s->ripple.a) + 1.5f * s->fine.a;
	colour muscle = stroma(s, v->depth, v->normal_x, v->normal_y, splat(1.15f));
	muscle = blend(muscle, RGB(204, 92, 150), splat(0.3f));
	muscle = blend(muscle, RGB(126, 66, 144), line(s, lumen + 0.6f, 1.6f) * saturate(0.6f + s->fine.b));
	const vfloat filled = saturate((lumen / v->radius - 0.06f + 0.25f * s->ripple.b) * 7.0f);
	const colour c = blend(muscle, blood(s, filled), inside(s, lumen));
	return blend(under, c, inside(s, v->depth));
}

// Lays out the organ: a capsule, lobes and lobules between septa, fat, lymphoid follicles and vessels.
ONCE colour organ(vpoint p, float blur) {
	sample s = {.p = p, .blur = blur};
	const vpair broad = noise_at(p, 3100, 1500, 1), medium = resolved_noise(&s, 760, 700, 2);
	const vpoint bent = displace(displace(p, broad, 520), medium, 150);
	const vfloat ex = bent.x * (1 / 6900.0f), ey = bent.y * (1 / 5150.0f) + 0.1f * ex;
	const vfloat hilum = length(bent.x - 900.0f, (bent.y - 5000.0f) * 0.8f) - 1750.0f;
	const vfloat oval = (1.0f - length(ex, ey)) * 5800.0f;
	const vfloat rim = (1.0f - length(p.x * (1 / ORGAN_X), p.y * (1 / ORGAN_Y))) * ORGAN_Y - blur;
	vfloat outline = smooth_min(oval + 260.0f + 560.0f * broad.b + 170.0f * medium.a, rim, 300);
	vfloat body = smooth_min(smooth_min(oval, hilum, 1100), rim, 300);
	if (!any(vmax(outline, body) > -blur - 120.0f)) return GLASS;

	const vpair small = resolved_noise(&s, 230, 330, 3);
	s.ripple = resolved_noise(&s, 62, 120, 4);
	s.fine = resolved_noise(&s, 9, 14, 5);
	s.grain = resolved_noise(&s, 0.8f, 4, 6);
	const vpoint warped = displace(displace(bent, small, 42), s.ripple, 6);
	const tile lobe = mosaic(warped, 2350, 5000, 0.16f, 11), lobule = mosaic(warped, 640, 1700, 0.22f, 12);
	body += 22.0f * small.a;
	outline = vmax(outline + 45.0f * small.b + 10.0f * s.ripple.a, body + 10.0f);
	const vfloat covered = inside(&s, vmin(outline, rim));

	const vpoint wobbly = displace(displace(p, s.ripple, 5), small, 16);
	const vessel large = find_vessel(wobbly, 2100, 250, 0.55f, 13), little = find_vessel(wobbly, 520, 42, 0.4f, 14);
	const vfloat septum = smooth_min(lobe.depth - 48.0f - 42.0f * medium.b, body - 130.0f, 260);
	const vfloat sheath = -large.depth - 0.45f * large.radius;
	const vfloat in_lobe = smooth_min(septum, sheath, 90);
	const vfloat in_lobule = smooth_min(in_lobe, lobule.depth - 7.0f - 7.0f * small.a, 50);
	const vfloat clear = smooth_min(in_lobule, -little.depth - 7.0f, 14);

	const vfloat kind = draw(lobule.hash, 0), lobe_kind = draw(lobe.hash, 0);
	const vint fatty = kind < 0.015f + 0.5f * smoothstep(0.8f, 1, lobe_kind);
	const vint lymphoid = kind > 0.975f - 0.75f * smoothstep(0.17f, 0.08f, lobe_kind);

	// Fibres follow whichever border is nearest.
	const vint by_lobe = in_lobe < 0.0f, by_vessel = sheath < septum, by_capsule = body - 80.0f < lobe.depth;
	const vfloat inverse = rough_rsqrt(ex * ex + ey * ey + 1e-9f);
	const vfloat nx = choose(by_vessel, large.normal_x, choose(by_capsule, ex * inverse, lobe.normal_x));
	const vfloat ny = choose(by_vessel, large.normal_y, choose(by_capsule, ey * inverse, lobe.normal_y));
	const vfloat loose = smoothstep(-10, 25, in_lobule);
	colour c = stroma(&s, in_lobule, choose(by_lobe, nx, lobule.normal_x), choose(by_lobe, ny, lobule.normal_y),
	                  0.74f + 0.14f * medium.a + 0.1f * small.b - 0.2f * loose);

	const vfloat follicle = choose(lymphoid, smoothstep(-5, 60, smooth_min(clear, 330.0f - length(lobule.x, lobule.y), 90) + 14.0f * s.ripple.a), splat(0));
	const vfloat infiltrate = choose(fatty, splat(0), loose * (0.2f + 0.15f * small.a));
	const vfloat lymphocytes = vmax(follicle, infiltrate);
	if (any(lymphocytes > 0.0f)) {
		const vfloat germinal = follicle * smoothstep(70, 115, smooth_min(in_lobule, 230.0f - length(lobule.x, lobule.y), 90) + 14.0f * s.ripple.b);
		const colour cytoplasm = blend(RGB(204, 156, 204), RGB(226, 184, 214), germinal);
		c = blend(c, stain(cytoplasm, 1.0f + 0.45f * s.fine.b + 0.2f * s.grain.b), follicle);
		c = blend(c, round_cells(&s, c, lymphocytes - 0.22f * germinal, 0.1f + 0.7f * germinal), saturate(lymphocytes * 50.0f));
	}

	const vfloat far = splat(-1e4f);
	const vfloat glandular = choose(fatty | lymphoid, far, clear);
	if (any(glandular > -blur - 4.0f)) {
		const vfloat mucous = saturate(1.5f * draw(lobe.hash, 1) + 0.7f * draw(lobule.hash, 1) - 0.75f);
		const vfloat dilated = smoothstep(0.75f, 1.15f, 0.5f * draw(lobe.hash, 2) + 0.7f * draw(lobule.hash, 2));
		c = blend(c, glands(&s, c, glandular, mucous, dilated), to_float(-(glandular > -blur - 4.0f)));
	}

	const vfloat outer_fat = smooth_min(smooth_min(-body - 25.0f, outline - 12.0f, 40), lobule.depth - 5.0f, 40);
	const vfloat adipose = vmax(choose(fatty, clear, far), vmin(outer_fat, vmin(sheath, -little.depth - 5.0f)));
	if (any(adipose > -blur - 4.0f)) c = blend(c, fat(&s, c, adipose), to_float(-(adipose > -blur - 4.0f)));

	vessel v = little;
	const vint in_large = large.depth > -0.5f * blur;
	v.depth = choose(in_large, large.depth, v.depth);
	v.radius = choose(in_large, large.radius, v.radius);
	v.normal_x = choose(in_large, large.normal_x, v.normal_x);
	v.normal_y = choose(in_large, large.normal_y, v.normal_y);
	v.hash = (vuint)choose(in_large, (vfloat)large.hash, (vfloat)v.hash);
	const vfloat visible = choose(in_large, splat(resolved(&s, 500)), splat(resolved(&s, 80)));
	if (any(v.depth > -blur)) c = blend(c, paint_vessel(&s, c, &v), visible);

	return stain(c, covered * (1.0f + 0.05f * broad.a + 0.04f * medium.b));
}

// Whether the box's nearest point to the slide's centre is outside the organ's ellipse.
INLINE int only_glass(const demo_grid *grid, const demo_box *box) {
	const float radii[2] = {ORGAN_X, ORGAN_Y};
	float square = 0;
	for (int axis = 0; axis < 2; axis++) {
		const float low = grid->corner[axis] + (float)box->min[axis] * grid->voxel[axis];
		const float high = grid->corner[axis] + (float)box->max[axis] * grid->voxel[axis];
		const float nearest = (low > 0 ? low : high < 0 ? high : 0) / radii[axis];
		square += nearest * nearest;
	}
	return square > 1;
}

static TARGET int tissue(const demo_grid *grid, const demo_box *box, uint8_t *dst) {
	if (only_glass(grid, box)) return 0;
	if (!dst) return 1;
	// A microscope's optics blur the finest levels a little more than their voxels do.
	const float blur = 1.2f * grid->voxel[0] + 0.2f;
	const size_t count = box_voxels(box);
	int x = box->min[0], y = box->min[1], z = box->min[2];
	for (size_t first = 0; first < count; first += LANES) {
		int32_t place[3][LANES];
		for (int lane = 0; lane < LANES; lane++) {
			place[0][lane] = x, place[1][lane] = y, place[2][lane] = z;
			if (++x < box->max[0]) continue;
			x = box->min[0];
			if (++y == box->max[1]) y = box->min[1], z++;
		}
		vfloat position[3];
		for (int axis = 0; axis < 3; axis++) {
			vint voxels;
			memcpy(&voxels, place[axis], sizeof voxels);
			position[axis] = grid->corner[axis] + (to_float(voxels) + 0.5f) * grid->voxel[axis];
		}
		const colour c = organ((vpoint){position[0], position[1], position[2]}, blur);
		const vfloat channels[3] = {c.r, c.g, c.b};
		for (size_t channel = 0; channel < 3; channel++) {
			typedef uint8_t vbyte __attribute__((vector_size(LANES)));
			const vint value = to_int(vmin(vmax(channels[channel] + 0.5f, splat(0)), splat(255)));
			const vbyte bytes = __builtin_convertvector(value, vbyte);
			if (count - first >= LANES) {
				memcpy(dst + channel * count + first, &bytes, LANES);
			} else {
				memcpy(dst + channel * count + first, &bytes, count - first);
			}
		}
	}
	return 1;
}
