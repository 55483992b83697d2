package export

import (
	"math"
	"slices"

	"voxview/internal/volume"
)

// The tags that are written.
const (
	tagWidth               = 256
	tagLength              = 257
	tagBitsPerSample       = 258
	tagCompression         = 259
	tagPhotometric         = 262
	tagDescription         = 270
	tagStripOffsets        = 273
	tagSamplesPerPixel     = 277
	tagRowsPerStrip        = 278
	tagStripByteCounts     = 279
	tagXResolution         = 282
	tagYResolution         = 283
	tagPlanarConfiguration = 284
	tagResolutionUnit      = 296
	tagExtraSamples        = 338
	tagSampleFormat        = 339
)

// tags are in ascending order of their codes.
func (t tiffFile) tags(page int) []tiffTag {
	var tags []tiffTag
	add := func(code, kind uint16, values ...int64) { tags = append(tags, tiffTag{code, kind, values}) }
	perSample := func(value int64) []int64 { return slices.Repeat([]int64{value}, t.samples) }
	const uncompressed = 1
	const blackIsZero, rgb = 1, 2
	const chunky, planar = 1, 2
	var interpretation, arrangement int64 = blackIsZero, chunky
	if t.samples > 1 {
		interpretation, arrangement = rgb, planar
	}
	offsetKind, _ := t.offsetTypes()
	rows, offsets, counts := t.strips(page)

	add(tagWidth, tiffLong, int64(t.Size()[0]))
	add(tagLength, tiffLong, int64(t.Size()[1]))
	add(tagBitsPerSample, tiffShort, perSample(int64(8*t.DType.Size()))...)
	add(tagCompression, tiffShort, uncompressed)
	add(tagPhotometric, tiffShort, interpretation)
	if page == 0 {
		var text []int64
		for _, character := range []byte(t.description()) {
			text = append(text, int64(character))
		}
		add(tagDescription, tiffASCII, append(text, 0)...)
	}
	add(tagStripOffsets, offsetKind, offsets...)
	add(tagSamplesPerPixel, tiffShort, int64(t.samples))
	add(tagRowsPerStrip, tiffLong, rows)
	add(tagStripByteCounts, offsetKind, counts...)
	const noUnit, centimetre = 1, 3
	unit := int64(noUnit)
	across, down := t.step[0], t.step[1]
	if t.HasUnit[0] && t.HasUnit[1] {
		unit = centimetre
		across, down = across/1e4, down/1e4
	}
	add(tagXResolution, tiffRational, reciprocal(across)...)
	add(tagYResolution, tiffRational, reciprocal(down)...)
	add(tagPlanarConfiguration, tiffShort, arrangement)
	add(tagResolutionUnit, tiffShort, unit)
	if t.samples == 4 {
		const unassociatedAlpha = 2
		add(tagExtraSamples, tiffShort, unassociatedAlpha)
	}
	add(tagSampleFormat, tiffShort, perSample(tiffSampleFormats[t.DType])...)
	return tags
}

var tiffSampleFormats = map[volume.DType]int64{
	volume.Uint8: 1, volume.Uint16: 1, volume.Uint32: 1, volume.Uint64: 1,
	volume.Int8: 2, volume.Int16: 2, volume.Int32: 2, volume.Int64: 2, volume.Float32: 3, volume.Float64: 3,
}

func (t tiffFile) strips(page int) (rows int64, offsets, counts []int64) {
	rowBytes, depth := int64(t.Size()[0]*t.DType.Size()), t.Size()[2]
	rows = min(max(stripBytes/rowBytes, 1), int64(t.Size()[1]))
	for sample := range t.samples {
		// Planes lie in the order t, c, z, so the samples of one page are a whole stack apart.
		plane := (page/depth*t.samples+sample)*depth + page%depth
		for start := int64(0); start < t.planeBytes(); start += rows * rowBytes {
			offsets = append(offsets, tiffHeaderBytes+int64(plane)*t.planeBytes()+start)
			counts = append(counts, min(rows*rowBytes, t.planeBytes()-start))
		}
	}
	return rows, offsets, counts
}

// reciprocal is 1 ÷ length as a fraction of 32-bit numbers.
func reciprocal(length float64) []int64 {
	const maxTerm = 1e9
	if length < 1 {
		return []int64{maxTerm, max(int64(math.Round(maxTerm*length)), 1)}
	}
	return []int64{max(int64(math.Round(maxTerm/length)), 1), maxTerm}
}
